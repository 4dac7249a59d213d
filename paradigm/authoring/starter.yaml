format: 1
task: starter  # names the data files: letters and digits
title: Starter
about: An arrow points left or right, and the participant presses that arrow key.

# What may change between sessions: fields in the launcher, and --set repeats=5 in a command.
parameters:
  runs: {default: 2, min: 1}
  repeats: {default: 10, min: 1, about: Trials of each side in a run}

# Each event's name and code. They go out as markers, and into events.tsv.
events:
  fixation: 1
  cue_left: {code: 11, about: The arrow points left}
  cue_right: {code: 12, about: The arrow points right}

# Sizes are in % of the screen's height, or deg, cm or px. $side reads the trial's column.
stimuli:
  cross: {type: cross, size: 6 %}
  arrow: {type: arrow, direction: $side, size: 16 %}
  beep: {type: tone, frequency: 1 kHz, duration: 70 ms}

# A trial is a list of phases. `mark` sends an event as its phase starts.
trials:
  choice:
    - {phase: fixation, for: 1 s, present: [cross, beep], mark: fixation}
    - phase: cue
      for: 1.5 s
      present: arrow
      mark: cue_${side}
      response: {keys: [left, right], correct: $side}
    - {phase: blank, for: 1 s to 1.5 s}  # drawn anew for each trial

# What happens, in order. Each run is one recording and one events file.
session:
  - say: Press the arrow key that matches the arrow on the screen.
  - run:
      times: $runs
      break: Take a short break.
      steps:
        - {phase: lead_in, for: 2 s}
        - trial: choice
          conditions:  # rows here, or the name of a .csv or .xlsx file
            - {side: left}
            - {side: right}
          each: $repeats
          order: {max_in_a_row: {side: 3}}
        - {phase: lead_out, for: 2 s}
  - {say: That was all. Thank you!, for: 2 s}

# To have the report compare conditions in the EEG, take the # from the start of these lines.
# effects:
#   attention:
#     events: [cue_left, cue_right]
#     window: [200 ms, 400 ms]
#     simulated: {cue_left: {P4: -4 uV}, cue_right: {P3: -4 uV}}  # for `simulate --eeg`
