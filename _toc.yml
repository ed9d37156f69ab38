format: jb-book
root: book/index
parts:
  - caption: The method
    numbered: 1
    chapters:
      - file: notebooks/idea
      - file: notebooks/beyond_k
      - file: notebooks/wine
      - file: notebooks/score
      - file: notebooks/boundaries
      - file: notebooks/data
      - file: notebooks/candidates
      - file: notebooks/resampling
      - file: notebooks/iris
  - caption: A closer look
    numbered: 1
    chapters:
      - file: notebooks/propositions
      - file: notebooks/starts
      - file: notebooks/criteria
  - caption: Does it reproduce?
    numbered: 1
    chapters:
      - file: notebooks/real
      - file: notebooks/simulations
      - file: notebooks/scorecard
      - file: notebooks/software
  - caption: A weakness and a remedy
    numbered: 1
    chapters:
      - file: notebooks/breaks
      - file: notebooks/leave_one_out
      - file: notebooks/rivals
  - caption: Test your own idea
    numbered: 1
    chapters:
      - file: notebooks/your_study
      - file: notebooks/your_clusterer
  - caption: Guide to the compendium
    chapters:
      - file: book/guide/install
      - file: book/guide/reruns
      - file: book/guide/studies
      - file: book/guide/speed
      - file: book/guide/code
  - caption: A tool for tables
    chapters:
      - file: notebooks/your_data
      - file: book/guide/files
      - file: book/guide/columns
      - file: book/guide/models
      - file: book/guide/hard_data
      - file: book/guide/command
      - file: notebooks/beyond_paper
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/items
      - file: notebooks/differences
      - file: notebooks/evidence
      - file: notebooks/long_tables
      - file: notebooks/appendix
      - file: book/guide/api
        sections:
          - file: book/guide/api/scores
          - file: book/guide/api/resampling
          - file: book/guide/api/datasets
          - file: book/guide/api/selector
          - file: book/guide/api/criteria
          - file: book/guide/api/models
          - file: book/guide/api/metrics
          - file: book/guide/api/studies
          - file: book/guide/api/auto
          - file: book/guide/api/results
          - file: book/guide/api/plots
          - file: book/guide/api/io
      - file: book/references
