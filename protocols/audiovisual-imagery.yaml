format: 1
task: audiovisual
title: Motor imagery with visual or spoken cues
about: >-
  Left and right imagery, cued by a cross and an arrow, by a beep and an arrow, or by a beep and a
  voice.
references:
  - Nicolae. Advanced EEG signal processing with applications in brain-computer interfaces. Doctoral thesis, TU Berlin, sections 4.2.1 and 4.5.

parameters:
  runs: {default: 1, min: 1}
  repeats: {default: 20, min: 1, about: Trials of each side in a run}
  stimuli:
    default: visual
    choices: [visual, audiovisual, auditory]
    about: Cross then arrow; beep then arrow; or beep then voice
  eyes_with_voice: {default: closed, choices: [closed, open], about: "The source closed them, but advises open eyes"}
  act: {default: button_press, choices: [button_press, arm_lift, own_choice], about: What is imagined}

# Codes are our choice.
events:
  left: {code: 1, about: Cue to imagine the act on the left, hed: "Sensory-event, Cue, (Imagine, Move, (Left, Upper-extremity))"}
  right: {code: 2, about: Cue to imagine the act on the right, hed: "Sensory-event, Cue, (Imagine, Move, (Right, Upper-extremity))"}
  attention: {code: 10, about: The cross or the beep, hed: "Sensory-event, Warning"}

definitions:
  speaks: $stimuli == 'auditory'
  is_blind: $speaks and eyes_with_voice == 'closed'
  acts: {button_press: pressing a button, arm_lift: lifting your arm, own_choice: the movement that you chose}

columns:
  side: The class of the trial
  cues: Which stimuli the run used
  imagined: The act
  eyes: Open or closed

# The windows and the simulated sizes are our choice.
effects:
  mu:
    about: Imagining a hand's movement weakens the mu rhythm on the other side of the head
    events: [left, right]
    band: 8 Hz to 13 Hz
    window: [0.7 s, 2.8 s]
    baseline: [-1.5 s, -0.5 s]
    channels: [C3, C4]
    simulated:
      left: {C4: -60 %}
      right: {C3: -60 %}

stimuli:
  cross: {type: cross, colour: white}
  beep: {type: tone, frequency: 1200 Hz, duration: 500 ms}  # the source's table; its text says 3300 Hz
  arrow: {type: arrow, direction: $side}
  voice: {type: sound, file: "bundled/voice/${side}.wav"}

trials:
  imagery:
    - {phase: relax, for: 2 s}
    - {phase: attention, for: 0.5 s, present: $'cross' if stimuli == 'visual' else 'beep', mark: attention}
    - {phase: task, for: 3 s, present: $'voice' if speaks else 'arrow', mark: $side}

session:
  - questionnaire: act
    when: $act == 'own_choice'
    steps: {ask: chosen_act, text: "Choose a movement of one hand or arm to imagine. Which is it?"}
  - say: |
      Imagine ${acts[act]},
      on the side that the ${'voice names' if speaks else 'arrow points to'}.
      ${'Keep your eyes closed until you hear a long, low tone.' if is_blind else 'Keep your eyes on the middle of the screen.'}
  - run:
      times: $runs
      let: {cues: $stimuli, imagined: $act, eyes: $'closed' if is_blind else 'open'}
      break: That was run ${repetition} of ${repetitions}. Take a short break.
      steps:
        - {phase: lead_in, for: 2 s}
        - trial: imagery
          factors: {side: [left, right]}
          each: $repeats
          order: {max_in_a_row: {side: 4}}  # our choice
        - {phase: lead_out, for: 2 s}
        - {phase: end, for: 1 s, present: {type: tone, frequency: 400 Hz}, when: $is_blind}  # our choice
  # The words and the scale are our choice.
  - questionnaire: ratings
    steps:
      - {ask: interest, text: "How interesting was the task?", scale: 1 to 5, labels: [not at all, very]}
      - {ask: attention, text: "How attentive were you?", scale: 1 to 5, labels: [not at all, very]}
      - {ask: performance, text: "How well do you think you did?", scale: 1 to 5, labels: [badly, very well]}
  - {say: That was all. Thank you!, for: 2 s}
