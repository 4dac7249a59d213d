format: 1
task: clock
title: Warning and go, timed by a clock hand
about: >-
  A pointer waits at twelve, then turns once. The participant presses a key as the turn ends, and
  sees how early or late that was. The source measured force; the key is our adaptation.
references:
  - Masaki, Sommer, Takasawa & Yamazaki (2012). Neural mechanisms of timing control in a coincident timing task. Experimental Brain Research 218, 215–226.

# The counts are our choice.
parameters:
  runs: {default: 2, min: 1, about: Runs at each speed}
  trials: {default: 40, min: 1, about: Trials in a run}
  turns: {default: [420 ms, 570 ms], about: How long the turn takes at each speed}
  lead: {default: 0 ms, max: 400 ms, about: "How long before the turn's end the press is due. The source's force began to rise 100 or 200 ms before"}

# Codes are our choice.
events:
  warning: {code: 1, about: The clock appears, hed: "Sensory-event, Visual-presentation, Warning, (Blue, Circle)"}
  go: {code: 2, about: The pointer starts to turn, hed: "Sensory-event, Visual-presentation, Go-signal"}
  press: {code: 3, about: The key goes down, hed: "Agent-action, Participant-response, (Press, Keyboard-key)"}
  feedback: {code: 4, about: The error is shown, hed: "Sensory-event, Visual-presentation, Feedback"}

definitions:
  # By the clock and not by frames, so that the turn takes its time at any refresh rate.
  angle: $360 deg * min(t / turn, 1)
  lateness: $response_time - (turn - lead)

columns:
  turn: How long the pointer takes
  error: From when the press was due to the press. Negative is early

# The windows and the simulated sizes are our choice.
effects:
  cnv:
    about: A negative wave builds up over the frontal midline as the turn draws near
    events: warning
    by: turn
    window: [1 s, 2.4 s]
    simulated: {420 ms: {FCz: -10 uV}, 570 ms: {FCz: -10 uV}}

stimuli:
  disc: {type: circle, size: 24 %, colour: lightblue}
  pointer: {type: line, to: [0, 12 %], thickness: 0.6 %, colour: black}
  painted: {like: disc, colour: white, sweep: $angle}
  turning: {like: pointer, rotation: $angle}
  verdict:
    type: text
    text: "${'No press' if outcome == 'miss' else ('+' if lateness >= 0 ms else '−') + text(abs(round(lateness / 1 ms))) + ' ms'}"

# The times after the turn are our choice.
trials:
  turn:
    - {phase: foreperiod, for: 2 s, present: [disc, pointer], mark: warning}
    - phase: turn
      for: $turn + 1 s
      present: [disc, painted, turning]
      response: {keys: space, premature: true, mark: press}
      mark: {event: go, for: $turn, log: {error: $lateness}}
    - {phase: feedback, for: 1 s, present: verdict, mark: feedback}
    - {phase: break, for: 1.5 s to 2.5 s}

session:
  - say: |
      The pointer turns once. Press the space bar
      ${'just as' if lead == 0 ms else text(round(lead / 1 ms)) + ' ms before'} it is back at the top.
      You then see your error: − is early and + is late.
  - block:
      factors: {turn: $turns}
      order: rotate  # our choice: which speed comes first changes from subject to subject
      break: The pointer now turns at another speed.
      steps:
        - run:
            times: $runs
            break: Take a short break.
            steps:
              - {phase: lead_in, for: 3 s}
              - {trial: turn, times: $trials}
              - {phase: lead_out, for: 1 s}
  - {say: That was all. Thank you!, for: 2 s}
