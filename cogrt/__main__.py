from cogrt.cli.main import entry

entry()
