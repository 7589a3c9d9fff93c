from trecx.cli import main

main()
