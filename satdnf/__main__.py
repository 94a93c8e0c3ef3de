from satdnf.cli import main

main()
