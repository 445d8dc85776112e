from jointlife.cli import main

main()
