- id: modcompiler-compile-check
  name: generated modules match their .mod files
  entry: modcompiler compile --check
  language: python
  # The whole folder, on every commit: an edit to an included file makes a module stale too.
  args: [models]
  pass_filenames: false
  always_run: true
