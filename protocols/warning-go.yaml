format: 1
task: warninggo
title: Warning and go
about: >-
  A tone warns that a signal for a quick key press is coming. The contingent negative variation
  builds up between the two.
references:
  - Walter, Cooper, Aldridge, McCallum & Winter (1964). Contingent negative variation. Nature 203, 380–384.

# The counts are our choice.
parameters:
  runs: {default: 2, min: 1}
  trials: {default: 40, min: 1, about: Trials in a run}
  foreperiod: {default: 2 s, min: 0.2 s, about: From warning to go. 4 s or more parts the early wave from the late one}
  no_go: {default: 0 %, min: 0 %, max: 100 %, about: Share of trials in which the press is withheld}
  condition:
    default: respond
    choices: [respond, no_response, warning_alone, go_alone]
    about: The task, or one of its three controls, which need no key

# Codes are our choice.
events:
  warning: {code: 1, about: The warning tone, hed: "Sensory-event, Auditory-presentation, Warning, Tone"}
  go: {code: 2, about: The signal to press, hed: "Sensory-event, Visual-presentation, Go-signal, (Green, Circle)"}
  no_go: {code: 3, about: The signal not to press, hed: "Sensory-event, Visual-presentation, Stop-signal, (Red, Square)"}
  press: {code: 4, about: The key goes down, hed: "Agent-action, Participant-response, (Press, Keyboard-key)"}
  feedback: {code: 5, about: How the trial went, hed: "Sensory-event, Visual-presentation, Feedback"}

columns:
  signal: What follows the warning
  pairing: The task or control that the run was

definitions:
  verdicts:
    hit: ${round(response_time / 1 ms)} ms
    premature: Too early
    miss: Too slow
    false_alarm: That was not a go
    correct_rejection: Good

# The windows and the simulated sizes are our choice.
effects:
  cnv:
    about: A negative wave builds up over the vertex as the signal draws near
    events: warning
    window: [1 s, 2.4 s]  # for the default foreperiod
    simulated: {warning: {Cz: -10 uV}}

# The stimuli, and all times but the foreperiod, are our choice.
stimuli:
  cross: {type: cross, size: 4 %}
  tone: {type: tone, frequency: 1 kHz, duration: 100 ms}
  go: {type: circle, size: 16 %, colour: "#30d158"}
  no_go: {type: rectangle, size: 14 %, colour: "#ff453a"}

trials:
  respond:
    - {phase: foreperiod, for: $foreperiod, present: [cross, tone], mark: warning}
    - phase: signal
      for: 200 ms
      present: $signal
      mark: $signal
      response: {keys: space, correct: "$'space' if signal == 'go' else none", through: answer, premature: true, mark: press}
    - {phase: answer, for: 800 ms, present: cross}
    - {phase: feedback, for: 1 s, present: {type: text, text: "$verdicts[outcome]"}, mark: feedback}
    - {phase: break, for: 2 s to 4 s, present: cross}

  control:
    - {phase: foreperiod, for: $foreperiod, present: [cross, tone], mark: warning, when: $condition != 'go_alone'}
    - {phase: signal, for: 200 ms, present: $signal, mark: $signal, when: $condition != 'warning_alone'}
    - {phase: break, for: 3.8 s to 5.8 s, present: cross}

session:
  - when: $condition == 'respond'
    say: |
      After each tone, wait for the green disc.
      Then press the space bar as fast as you can.
      ${'Do not press if a red square comes instead.' if no_go > 0 % else ''}
  - when: $condition != 'respond'
    say: Sit still and look at the cross. There is nothing to press.
  - run:
      times: $runs
      let: {pairing: $condition}
      break: That was run ${repetition} of ${repetitions}. Take a short break.
      steps:
        - {phase: lead_in, for: 3 s, present: cross}
        - trial: $'respond' if condition == 'respond' else 'control'
          factors: {signal: [go, no_go]}
          total: $trials
          share: $no_go if signal == 'no_go' else 100 % - no_go
        - {phase: lead_out, for: 1 s, present: cross}
  - {say: That was all. Thank you!, for: 2 s}
