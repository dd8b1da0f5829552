# A proof is about the whole program, so the hooks take their files from bitan.toml or compile_commands.json.
- id: bitan
  name: bitan
  description: Proves that the C program has no run-time errors. Builds bitan once, which needs Rust.
  language: python
  entry: bitan check --format short
  files: '\.(c|h|s|S|ld)$|(^|/)(bitan\.toml|compile_commands\.json)$'
  pass_filenames: false

- id: bitan-installed
  name: bitan
  description: The same with the bitan on PATH, such as that of the wheel.
  language: system
  entry: bitan check --format short
  files: '\.(c|h|s|S|ld)$|(^|/)(bitan\.toml|compile_commands\.json)$'
  pass_filenames: false
