from autog.cli import main

main()
