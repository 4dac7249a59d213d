format: 1
task: speller
title: P300 speller, copy spelling
about: >-
  The rows and columns of a 6 × 6 grid flash in random order. The participant counts the flashes of
  one letter after another. Warning: flashing can cause seizures in people with photosensitive
  epilepsy. Screen participants first.
references:
  - Farwell & Donchin (1988). Talking off the top of your head. Electroencephalography and Clinical Neurophysiology 70(6), 510–523.

# The words, counts, times and codes are our choice.
parameters:
  runs: {default: 3, min: 1, about: "One word each, starting over when the words run out"}
  words:
    default: [BRAIN, WAVE, SPELL]
    about: Of the letters A to Z, the digits 1 to 9 and _
    require: $len(words) > 0 and all([letter in 'ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_' for letter in upper(join(words))])
  sequences: {default: 10, min: 1, about: How often each row and column flashes for a letter}
  flash: {default: 100 ms, min: 10 ms}
  gap: {default: 100 ms, min: 10 ms, about: Between flashes}

events:
  target: {code: 1, about: A flash that includes the letter, hed: "Sensory-event, Visual-presentation, Experimental-stimulus, Target"}
  non_target: {code: 2, about: A flash that does not, hed: "Sensory-event, Visual-presentation, Experimental-stimulus, Non-target"}
  letter: {code: 10, about: The next letter is shown, hed: "Sensory-event, Visual-presentation, Cue, Character"}

definitions:
  letters: $list('ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_')

columns:
  word: The word of the run
  letter: The letter to attend to
  letter_row: Its row, from the top
  letter_column: Its column, from the left
  line: "What flashes: 1 to 6 are the columns from the left, 7 to 12 the rows from the top"

# The windows and the simulated sizes are our choice.
effects:
  p300:
    about: A flash of the attended letter evokes a positive wave over the parietal midline
    events: [target, non_target]
    window: [250 ms, 500 ms]
    simulated: {target: {Pz: 6 uV}}

stimuli:
  key: {type: text, text: $item, size: 7 %, colour: 35 %}
  grid: {type: array, items: $letters, columns: 6, spacing: 13 %, position: [0, -5 %], of: key}
  cued: {like: grid, of: {like: key, colour: "$'#30d158' if item == letter else 35 %"}}
  flashing: {like: grid, of: {like: key, colour: "$100 % if line in [item_column, item_row + 6] else 35 %"}}
  heading: {type: text, text: "${word} (${letter})", size: 5 %, position: [0, 43 %]}

trials:
  flash:
    - phase: flash
      for: $flash
      present: [heading, flashing]
      mark: $'target' if line in [letter_column, letter_row + 6] else 'non_target'
    - {phase: gap, for: $gap, present: [heading, grid]}

session:
  - say: |
      One letter turns green. Keep looking at it,
      and count silently how often it flashes.

      Do not go on if you have epilepsy,
      or if flashing light has ever made you unwell.
  - run:
      times: $runs
      let:
        word: $upper(words[(repetition - 1) % len(words)])
      break: That was word ${repetition} of ${repetitions}. Take a short break.
      steps:
        - {phase: lead_in, for: 2 s, present: grid}
        - block:
            factors: {letter: $list(word)}
            let:
              letter_row: $index(letters, letter) // 6 + 1
              letter_column: $index(letters, letter) % 6 + 1
            steps:
              - {phase: cue, for: 2 s, present: [heading, cued], mark: letter}
              - {phase: ready, for: 1 s, present: [heading, grid]}
              - trial: flash
                factors: {line: "$range(1, 13)"}
                times: $sequences
                order: {min_gap: {same: line, trials: 1}}  # also from one sequence to the next
              - {phase: pause, for: 1 s, present: [heading, grid]}
        - {phase: lead_out, for: 1 s}
  - {say: That was all. Thank you!, for: 2 s}
