// The file for which `state-1.json` was saved. Neither may be changed to make a test pass.
resource crane = 2
resource floor = 1.5 GiB

workflow numbered {
  instances 3
  step lift needs crane { step turn needs crane }
}

workflow alike {
  instances 2 interchangeable
  subprocess part[2] { step wait needs 512 MiB floor }
  merge whole from part { step join needs crane }
}

workflow open {
  instances any
  step visit needs 256 MiB floor
}
