from wavecut_neo4j._cli.main import main

if __name__ == "__main__":
    main()
