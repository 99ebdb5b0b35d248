format: jb-book
root: book/welcome
parts:
  - caption: Start here
    numbered: 1
    chapters:
      - file: notebooks/01-first-result
  - caption: Your own numbers
    chapters:
      - file: book/calculator
  - caption: I. The model
    numbered: 1
    chapters:
      - file: notebooks/02-clipping
      - file: notebooks/03-bussgang
      - file: notebooks/04-consumption
      - file: notebooks/05-zero-forcing
      - file: notebooks/06-limits-power
      - file: notebooks/07-limits-antennas
  - caption: II. The algorithms
    numbered: 1
    chapters:
      - file: notebooks/08-deep-power
      - file: notebooks/09-deep-shares
      - file: notebooks/10-deal
      - file: notebooks/11-alternating
  - caption: III. The paper's results
    numbered: 1
    chapters:
      - file: notebooks/12-equal-users
      - file: notebooks/13-unequal-users
      - file: notebooks/14-sixty-users
      - file: notebooks/15-ledger
  - caption: IV. Beyond the paper
    numbered: 1
    chapters:
      - file: notebooks/16-global-optimum
      - file: notebooks/17-left-out
      - file: notebooks/18-own-base-station
  - caption: V. A real station
    numbered: 1
    chapters:
      - file: notebooks/19-bench-amplifier
      - file: notebooks/20-neighbouring-channel
      - file: notebooks/21-nobody-left-out
      - file: notebooks/22-learning-the-channel
      - file: notebooks/23-beamformed-distortion
      - file: notebooks/24-many-cells
      - file: notebooks/25-real-station
      - file: notebooks/26-your-own-channels
      - file: notebooks/27-light-traffic
  - caption: For a course
    chapters:
      - file: book/teaching
      - file: notebooks/guided-lab
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/api
      - file: book/speed
      - file: book/bibliography
      - file: book/maintaining
