//! The JSON lines protocol of `asmflow supervise`, and what the library adds to it.

mod common;

use asmflow::{ErrorKind, Loader, Model, RefusalKind};
use common::{Folder, asmflow};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

const POOL: &str = "resource connection = 2
    workflow w { instances 3 step outer needs connection { step inner needs connection } }";

const ALLOWED: &str = r#"{"op": "allowed"}"#;

fn request(instance: impl Into<Value>, leaves: &[&str], enters: &[&str]) -> String {
    let wanted =
        json!({"workflow": "w", "instance": instance.into(), "leaves": leaves, "enters": enters});
    json!({"op": "request", "move": wanted}).to_string()
}

fn talk_in(folder: &Folder, options: &[&str], lines: &[impl AsRef<[u8]>]) -> Vec<Value> {
    let input: Vec<u8> = lines.iter().flat_map(|line| [line.as_ref(), b"\n"].concat()).collect();
    let run = folder.run_with_input(&[&["supervise", "w.asm"], options].concat(), input);
    let run = run.expect_status(0);
    let answers: Vec<Value> =
        run.stdout.lines().map(|l| serde_json::from_str(l).unwrap()).collect();
    assert_eq!(answers.len(), lines.len(), "{}", run.stdout);
    answers
}

fn talk(text: &str, lines: &[impl AsRef<[u8]>]) -> Vec<Value> {
    talk_in(&Folder::with(&[("w.asm", text)]), &[], lines)
}

fn instances(allowed: &Value) -> Vec<&Value> {
    allowed["moves"].as_array().unwrap().iter().map(|listed| &listed["instance"]).collect()
}

#[test]
fn each_refusal_gives_its_reason() {
    let answers = talk(
        POOL,
        &[
            request(2, &[], &["outer"]),
            request(2, &[], &["outer"]),
            request(1, &[], &["outer"]),
            request(2, &["outer"], &[]),
            request(2, &[], &["outer.inner"]),
            request(3, &[], &["outer"]),
            ALLOWED.into(),
        ],
    );
    let refused = |code, reason| json!({"granted": false, "reason": reason, "code": code});
    let leave = json!({"workflow": "w", "instance": 2, "leaves": ["outer.inner"], "enters": []});
    let expected = [
        json!({"granted": true}),
        refused("happened", "this move has already happened"),
        refused("doomed", "it fits, but would make a deadlock certain"),
        refused("early", "not everything in `outer` has ended"),
        json!({"granted": true}),
        refused("short", "it needs 1 more `connection`, with 0 free"),
        json!({"moves": [leave], "done": false, "mode": "exact"}),
    ];
    assert_eq!(answers, expected);
}

#[test]
fn a_malformed_line_gets_an_error_and_changes_nothing() {
    let good = request(1, &[], &["outer"]);
    let bad: Vec<(Vec<u8>, &str)> = vec![
        ("".into(), "not JSON"),
        ("{\"op\": ".into(), "not JSON"),
        ("[".repeat(100_000).into(), "not JSON"),
        (b"{\"op\": \"allowed\xff\"}".into(), "not UTF-8"),
        ("x".repeat(3 << 20).into(), "longer than"),
        ("[\"allowed\"]".into(), "`op`"),
        ("{\"op\": \"grant\"}".into(), "`op`"),
        ("{\"op\": \"request\"}".into(), "`move`"),
        (good.replace("\"w\"", "\"v\\u001b\"").into(), "no workflow `v␛`"),
        (good.replace("leaves", "left").into(), "`leaves`"),
        (good.replace("\"outer\"", "7").into(), "`enters`"),
        (request(0, &[], &["outer"]).into(), "from 1 to 3"),
        (request(4, &[], &["outer"]).into(), "from 1 to 3"),
        (request(Value::Null, &[], &["outer"]).into(), "from 1 to 3"),
        (request(1.5, &[], &["outer"]).into(), "whole number"),
        (request(true, &[], &["outer"]).into(), "whole number"),
        (request(1, &[], &["outr"]).into(), "no step `outr`"),
        (request(1, &[], &["outer", "outer"]).into(), "no move"),
    ];
    let lines = [ALLOWED.as_bytes()].into_iter().chain(bad.iter().map(|(line, _)| &line[..]));
    let windows = format!("\u{feff}{ALLOWED}\r");
    let answers = talk(POOL, &Vec::from_iter(lines.chain([windows.as_bytes()])));
    for (answer, (_, cause)) in answers[1..].iter().zip(&bad) {
        assert!(answer["error"].as_str().is_some_and(|e| e.contains(cause)), "{answer}: {cause}");
    }
    assert_eq!(instances(&answers[0]), [1, 2, 3]);
    assert_eq!(answers.first(), answers.last());
}

#[test]
fn answers_come_while_the_input_is_open_and_before_a_long_line_ends() {
    let mut command = asmflow();
    command.args(["supervise", "tests/cases/field/gang.asm"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    stdin.write_all(&vec![b' '; 2 << 20]).unwrap();
    assert!(answers.next().unwrap().unwrap().contains("longer than"));
    writeln!(stdin, "\n{ALLOWED}").unwrap();
    assert_eq!(answers.next().unwrap().unwrap().matches("worker").count(), 12);
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn steps_match_in_any_order_and_any_composition() {
    let text = "workflow w { instances 2 interchangeable
        subprocess a { step é } subprocess b { step s } merge m from a, b { step s } }";
    let null = || Value::Null;
    let answers = talk(
        text,
        &[
            request(null(), &[], &["a.e\u{301}"]),
            request(null(), &[], &["a.é"]),
            request(null(), &[], &["b.s"]),
            request(null(), &[], &["b.s"]),
            request(null(), &["a.é", "b.s"], &["m.s"]),
            request(null(), &["b.s", "a.é"], &["m.s"]),
            ALLOWED.into(),
            request(1, &["m.s"], &[]),
        ],
    );
    assert!(answers[..6].iter().all(|answer| answer["granted"] == true), "{answers:?}");
    assert_eq!(instances(&answers[6]), [&Value::Null]);
    assert!(answers[7]["error"].as_str().unwrap().contains("interchangeable"));
}

#[test]
fn any_lists_those_under_way_and_the_next_number() {
    let lines =
        [request(1, &[], &["s"]), request(2, &[], &["s"]), request(1, &["s"], &[]), ALLOWED.into()];
    assert_eq!(instances(&talk("workflow w { instances any step s }", &lines)[3]), [2, 3]);
}

#[test]
fn with_no_budget_it_falls_back_and_says_so() {
    let folder = Folder::with(&[("w.asm", POOL)]);
    let lines = [request(1, &[], &["outer"]), request(2, &[], &["outer"]), ALLOWED.into()];
    let answers = talk_in(&folder, &["--budget", "0"], &lines);
    assert_eq!(answers[1]["code"], "unproven");
    assert_eq!(answers[2]["mode"], "fallback");
    assert_eq!(instances(&answers[2]), [1]);
}

#[test]
fn a_saved_state_resumes_and_is_refused_for_another_net() {
    let folder = Folder::with(&[("w.asm", POOL)]);
    let lines = [request(2, &[], &["outer"]), ALLOWED.into(), r#"{"op": "save"}"#.into()];
    let before = talk_in(&folder, &["--state", "kept.json"], &lines);
    folder.write("asked.json", before[2].to_string());
    for options in [["--state", "kept.json"], ["--resume", "asked.json"]] {
        assert_eq!(talk_in(&folder, &options, &[ALLOWED]), before[1..2]);
    }
    let kept = folder.read("kept.json");
    let other =
        folder.run(&["supervise", "w.asm", "--state", "kept.json", "--set", "connection=3"]);
    assert!(other.expect_status(1).stderr.contains("saved for a different net"));
    assert_eq!(folder.read("kept.json"), kept);
    folder.run(&["supervise", "w.asm", "--state", "w.asm"]).expect_status(1);
    assert_eq!(folder.read("w.asm"), POOL);
    folder.run(&["supervise", "w.asm", "--resume", "missing.json"]).expect_status(2);
}

#[test]
fn a_state_of_version_1_resumes() {
    let stored = [
        ("w.asm", include_str!("stored/shop.asm")),
        ("state.json", include_str!("stored/state-1.json")),
    ];
    let allowed = &talk_in(&Folder::with(&stored), &["--resume", "state.json"], &[ALLOWED])[0];
    let moves = allowed["moves"].as_array().unwrap().iter();
    let moves = moves.map(|it| json!([it["workflow"], it["instance"], it["leaves"], it["enters"]]));
    let expected = [
        json!(["numbered", 2, [], ["lift.turn"]]),
        json!(["alike", null, [], ["part[2].wait"]]),
        json!(["alike", null, [], ["part[1].wait"]]),
        json!(["open", 1, ["visit"], []]),
        json!(["open", 2, [], ["visit"]]),
    ];
    assert_eq!(Vec::from_iter(moves), expected);
}

#[test]
fn a_file_that_cannot_finish_is_not_supervised() {
    let folder = Folder::with(&[("w.asm", POOL)]);
    let run = folder.run_with_input(&["supervise", "w.asm", "--set", "connection=1"], ALLOWED);
    let run = run.expect_status(1);
    assert!(run.stdout.is_empty() && run.stderr.contains("`w` cannot finish"), "{}", run.text());
    folder.run(&["supervise", "-"]).expect_status(2);
}

#[test]
fn the_library_tells_its_errors_apart() {
    let kind = |loader: Loader| loader.parse(POOL).unwrap_err().kind();
    assert_eq!(kind(Loader::new().set("conection", 1)), ErrorKind::Usage);
    assert_eq!(kind(Loader::new().set("connection", "many")), ErrorKind::Usage);
    assert_eq!(kind(Loader::new().instances("w", 0)), ErrorKind::Usage);
    assert_eq!(Model::parse("import \"Cargo.toml\"").unwrap_err().kind(), ErrorKind::Invalid);

    let tight = Loader::new().set("connection", 1).parse(POOL).unwrap();
    assert_eq!(tight.plan().unwrap_err().kind(), ErrorKind::Impossible);
    assert_eq!(tight.supervise().unwrap_err().kind(), ErrorKind::Impossible);
    let open = Model::parse("workflow w { instances any step s }").unwrap();
    assert_eq!(open.plan().unwrap_err().kind(), ErrorKind::Usage);

    let mut supervisor = open.supervise().unwrap();
    let pool = Model::parse(POOL).unwrap();
    assert_eq!(pool.resume(&supervisor.save()).unwrap_err().kind(), ErrorKind::SavedState);
    let foreign = supervisor.request(&pool.plan().unwrap().moves()[0]);
    assert_eq!(foreign.unwrap_err().kind(), RefusalKind::Foreign);
}

#[test]
fn a_model_can_be_shared_between_threads() {
    let model = Model::parse(POOL).unwrap();
    let plan = std::thread::scope(|scope| scope.spawn(|| model.plan()).join().unwrap());
    assert_eq!(plan.unwrap().moves().len(), 12);
}
