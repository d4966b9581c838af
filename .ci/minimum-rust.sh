#!/usr/bin/env bash
# Compiles with the oldest Rust that Cargo.toml promises. Needs micromamba.
set -euo pipefail

version=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml)
tools=$PWD/target/ci/rust-$version

if [ ! -e "$tools/complete" ]; then
  micromamba create --yes --quiet --prefix "$tools" --channel conda-forge "rust=$version"
  touch "$tools/complete"
fi
RUSTC=$tools/bin/rustc "$tools/bin/cargo" check --quiet --locked --target-dir "$tools/target"
