from crossing.cli import main

main()
