from foxstation.cli.main import main

main()
