from netfold.cli.main import main

raise SystemExit(main())
