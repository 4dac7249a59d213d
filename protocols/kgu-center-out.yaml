format: 1
task: kgu
title: KGU center-out imagery with vibrotactile guidance
about: >-
  The participant imagines sliding the right palm to the right or forward, guided by a hand on the
  screen, with and without a vibration that travels across the right shoulder blade. The rig needs
  three tactors named centre, right and up.
references:
  - Hehenberger, Batistić, Sburlea & Müller-Putz (2021). Directional decoding from EEG in a center-out motor imagery task with visual and vibrotactile guidance. Frontiers in Human Neuroscience 15, 687252.
  - Batistić (2023). Motor imagery classification in a brain-computer interface using kinesthetic vibrotactile guidance and information entropy. Doctoral thesis, University of Rijeka, section 3.1.

include: eye-artifacts

parameters:
  runs: {default: 3, min: 1, about: Runs of each condition}
  repeats: {default: 20, min: 1, about: Regular trials of each direction in a run}
  incongruent: {default: 4, min: 0, require: $incongruent % 2 == 0, about: "Further trials in a run with vibration, in which it goes the other way. An even number"}
  practice: {default: 1, min: 0, about: "Practice runs of each condition, executed and imagined"}
  rest_runs: {default: 2, min: 0}
  rest_time: {default: 1 min, min: 1 s, about: Length of a rest run}
  eye_runs: {default: 2, min: 0}

# Codes are our choice.
events:
  move_right: {code: 1, about: The hand starts to move right, hed: "Sensory-event, Visual-presentation, Go-signal, (Move, (Right, Hand), Rightward)"}
  move_up: {code: 2, about: "The hand starts to move up, which stands for forward", hed: "Sensory-event, Visual-presentation, Go-signal, (Move, (Right, Hand), Forward)"}
  alert: {code: 10, about: A trial begins, hed: "Sensory-event, Visual-presentation, Warning"}
  fixation: {code: 11, about: The cross. Its last 1.5 s are the baseline, hed: "Sensory-event, Visual-presentation, Cue, Cross"}
  cue: {code: 12, about: "The still hand, and with guidance the still vibration", hed: "Sensory-event, Visual-presentation, Cue, (Right, Hand)"}
  question: {code: 13, about: Did the hand and the vibration move the same way?, hed: "Sensory-event, Visual-presentation, Instructional"}
  rest: {code: 20, about: Rest with eyes open, hed: "Experiment-structure, (Rest, Open-eyes)"}

columns:
  guidance: {about: The condition, levels: {vtg: With vibration, novtg: Without vibration}}
  act: Whether the movement is executed or imagined
  direction: Where the hand on the screen moves
  felt: Where the vibration moves
  congruent: Whether both move the same way
  detection:
    about: How the question was answered, taking an incongruent trial as the signal
    levels:
      hit: Incongruent, and answered no
      miss: Incongruent, but answered yes
      false_alarm: Congruent, but answered no
      correct_rejection: Congruent, and answered yes

tables:
  vtg:
    - {direction: right, felt: right, congruent: true}
    - {direction: up, felt: up, congruent: true}
    - {direction: right, felt: up, congruent: false}
    - {direction: up, felt: right, congruent: false}
  novtg:
    - {direction: right}
    - {direction: up}

definitions:
  vibrates: $guidance == 'vtg'
  travel: $30 % * progress  # our choice
  agreement: [Strongly disagree, Disagree, Neither, Agree, Strongly agree]

# The windows and the simulated sizes are our choice.
effects:
  mu:
    about: Imagining the right arm's movement weakens the mu rhythm over the left motor cortex
    events: [move_right, move_up]
    by: guidance
    band: 8 Hz to 13 Hz
    window: [0.3 s, 2 s]
    baseline: [-3.5 s, -2 s]
    simulated:
      vtg: {C3: -50 %}
      novtg: {C3: -50 %}
  cortical_potential:
    about: A slow negative wave over the vertex goes with the start of the movement
    events: [move_right, move_up]
    window: [0 s, 1 s]
    simulated: {move_right: {Cz: -4 uV}, move_up: {Cz: -4 uV}}

# Sizes, the alert's look and the keys are our choice.
stimuli:
  alert: {type: circle, size: 6 %, colour: none, outline: white, line_width: 0.6 %}
  cross: {type: cross}
  hand: {type: image, file: bundled/hand.svg, size: 28 %}
  moving_hand: {like: hand, position: "$[travel, 0] if direction == 'right' else [0, travel]"}
  still_point: {type: vibration, tactors: centre, when: $vibrates}
  moving_point: {type: felt_point, path: [centre, $felt], when: $vibrates}
  question: {type: text, text: "Did both move the same way?\n\nY for yes        N for no"}

trials:
  center_out:
    - {phase: alert, for: 1.5 s, present: alert, mark: alert}
    - {phase: fixation, for: 2 s, present: cross, mark: fixation}
    - {phase: cue, for: 2 s, present: [hand, still_point], mark: cue}
    - {phase: move, for: 2 s, present: [moving_hand, moving_point], mark: {event: "move_${direction}", at: screen}}
    - {phase: pause, for: 1 s}
    - phase: question
      when: $vibrates
      present: question
      response: {keys: [y, n], correct: $'y' if congruent else 'n'}
      mark:
        event: question
        log:
          detection: >-
            $('correct_rejection' if correct else 'false_alarm') if congruent
            else ('hit' if correct else 'miss')
    - {phase: break, for: 1 s to 2 s}  # our choice

parts:
  trials_of_a_run:
    - {phase: lead_in, for: 3 s}
    - trial: center_out
      conditions: $vtg if vibrates else novtg
      each: $_incongruent / 2 if vibrates and not congruent else _repeats
      order: {max_in_a_row: {direction: 4}}  # our choice
    - {phase: lead_out, for: 2 s}

  instruction:
    - say: |
        A ring tells you to get ready. Relax while you see the cross.
        Then a hand appears. Keep your eyes on its dot.

        When it moves, ${'slide' if act == 'executed' else 'imagine sliding'} your right palm
        over the desk with it: to the right, or forward for up.

        ${'A vibration moves too. Notice if it goes the same way.' if vibrates else ''}

# A session with tactors offers their calibration before this starts.
session:
  - block:
      when: $practice > 0
      factors: {guidance: [novtg, vtg], act: [executed, imagined]}
      steps:
        - use: instruction
        - run:
            task: practice
            times: $practice
            steps: {use: trials_of_a_run, let: {_repeats: 2, _incongruent: 2}}  # our choice

  - block:
      factors: {guidance: [vtg, novtg]}
      order: rotate  # odd subjects start with vibration, even ones without
      let: {act: imagined}
      break: Take a longer break before the other condition.
      steps:
        - use: instruction
        - run:
            task: $guidance
            times: $runs
            break: That was run ${repetition} of ${repetitions}. Take a short break.
            steps: {use: trials_of_a_run, let: {_repeats: $repeats, _incongruent: $incongruent}}

  - block:
      times: $rest_runs
      steps:
        - say: Relax, and look at the cross until it goes.
        - run:
            task: rest
            steps:
              - {phase: lead_in, for: 3 s, present: cross}
              - {phase: rest, for: $rest_time, present: cross, mark: rest}
              - {phase: lead_out, for: 2 s}

  - block: {times: $eye_runs, steps: {use: eye_run}}

  # The topics are the source's. The words are ours.
  - questionnaire: kgu
    steps:
      - {ask: age, text: "How old are you, in years?\n(Enter alone skips this.)", type: number, min: 0, max: 120, optional: true}
      - {ask: sex, text: "What is your sex?\n(Enter alone skips this.)", choices: [female, male, other], optional: true}
      - {ask: handedness, text: "Which hand do you mostly use?", choices: [right, left, both]}
      - {ask: experience, text: "Had you imagined movements in an experiment before?", choices: [yes, no]}
      - block:
          factors: {guidance: [novtg, vtg]}
          steps:
            - block:
                conditions:
                  - {topic: clear, statement: I knew what I was meant to do.}
                  - {topic: mental_effort, statement: The task wore my mind out.}
                  - {topic: physical_effort, statement: The task wore my body out.}
                  - {topic: focus, statement: I kept my mind on the task throughout.}
                  - {topic: imagery, statement: Imagining the movement along with the hand came easily.}
                  - {topic: following, statement: I could easily tell which way the vibration went.}
                  - {topic: mismatches, statement: I noticed most of the trials in which it went the other way.}
                where: $vibrates or topic not in ['following', 'mismatches']
                steps:
                  - ask: ${guidance}_${topic}
                    text: "${'With' if vibrates else 'Without'} vibration:\n${statement}"
                    scale: 1 to 5
                    labels: $agreement
  - {say: That was all. Thank you!, for: 2 s}
