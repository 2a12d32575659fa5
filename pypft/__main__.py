from pypft.cli import main

main()
