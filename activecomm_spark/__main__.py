from activecomm_spark._cli.main import main

raise SystemExit(main())
