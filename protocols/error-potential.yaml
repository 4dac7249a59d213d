format: 1
task: errp
title: Error-related potentials, watching a cursor
about: >-
  A cursor steps towards a target until it arrives, and now and then goes the wrong way. The
  participant only watches.
references:
  - Chavarriaga & Millán (2010). Learning from EEG error-related potentials in noninvasive brain-computer interfaces. IEEE Transactions on Neural Systems and Rehabilitation Engineering 18(4), 381–388.

# The counts, times, layout and codes are our choice.
parameters:
  runs: {default: 6, min: 1}
  repeats: {default: 5, min: 1, about: Targets on each side in a run}
  distance: {default: 3, min: 1, max: 6, about: Steps from the start to the target}
  error_rate: {default: 20 %, min: 0 %, max: 40 %, about: The chance that a step goes the wrong way}

events:
  correct_step: {code: 1, about: The cursor steps towards the target, hed: "Sensory-event, Visual-presentation, Feedback, Correct-action"}
  error_step: {code: 2, about: The cursor steps away from it, hed: "Sensory-event, Visual-presentation, Feedback, Incorrect-action"}
  new_target: {code: 10, about: A target appears and the cursor starts from the middle, hed: "Sensory-event, Visual-presentation, Cue, Target"}

definitions:
  towards: $1 if side == 'right' else -1
  stride: 8 %
  at_the_end: $cursor == -7 * towards  # of the track, where no wrong step is left to take

columns:
  side: Of the target
  cursor: Its place after the step, in steps to the right of the middle
  wrong: Whether the step went away from the target

# The windows and the simulated sizes are our choice.
effects:
  error_negativity:
    about: A wrong step evokes a negative wave over the frontal midline
    events: [error_step, correct_step]
    window: [200 ms, 300 ms]
    simulated: {error_step: {FCz: -5 uV}}
  error_positivity:
    about: A positive wave follows it
    events: [error_step, correct_step]
    window: [290 ms, 430 ms]
    simulated: {error_step: {FCz: 6 uV}}

stimuli:
  track: {type: array, items: 15, spacing: $stride, of: {type: circle, size: 0.8 %, colour: 40 %}}
  target: {type: rectangle, size: 6.5 %, colour: none, outline: "#ff9f0a", line_width: 0.6 %, position: [$towards * distance * stride, 0]}
  cursor: {type: rectangle, size: 4.5 %, colour: "#30d158", position: [$cursor * stride, 0]}

trials:
  step:
    - set: {cursor: $cursor - towards if wrong else cursor + towards}
    - phase: step
      for: 1.5 s to 2 s
      present: [track, target, cursor]
      mark: $'error_step' if wrong else 'correct_step'

session:
  - say: |
      The green cursor should step towards the orange frame.
      Watch it, and judge each step as right or wrong.
      There is nothing to press.
  - run:
      times: $runs
      break: That was run ${repetition} of ${repetitions}. Take a short break.
      steps:
        - {phase: lead_in, for: 2 s, present: track}
        - block:
            factors: {side: [left, right]}
            each: $repeats
            order: shuffle
            variables: {cursor: 0}
            steps:
              - {phase: new_target, for: 2 s, present: [track, target, cursor], mark: new_target}
              - trial: step
                let: {wrong: $chance(error_rate) and not at_the_end}
                until: $cursor == towards * distance
              - {phase: break, for: 1 s, present: track}
        - {phase: lead_out, for: 1 s}
  - {say: That was all. Thank you!, for: 2 s}
