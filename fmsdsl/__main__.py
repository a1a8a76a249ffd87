from fmsdsl.cli import entry

entry()
