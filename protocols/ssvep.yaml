format: 1
task: ssvep
title: Steady-state visual evoked potentials
about: >-
  Four patches flicker, each at its own frequency and phase, and the participant looks at the one
  that is cued. Warning: flicker can cause seizures in people with photosensitive epilepsy. Screen
  participants first.
references:
  - Manyakov, Chumerin, Robben, Combaz, van Vliet & Van Hulle (2013). Sampled sinusoidal stimulation profile and multichannel fuzzy logic classification for monitor-based phase-coded SSVEP brain–computer interfacing. Journal of Neural Engineering 10, 036011.

# The counts, times, frequencies, layout and codes are our choice.
parameters:
  runs: {default: 4, min: 1}
  repeats: {default: 5, min: 1, about: Trials of each patch in a run}
  flicker: {default: 5 s, min: 0.2 s, about: How long the patches flicker}

events:
  flicker_top: {code: 1, about: "Flicker starts, with the top patch cued", hed: "Sensory-event, Visual-presentation, Experimental-stimulus, (Fixate, Top-edge-of)"}
  flicker_right: {code: 2, about: "Flicker starts, with the right patch cued", hed: "Sensory-event, Visual-presentation, Experimental-stimulus, (Fixate, Right-edge-of)"}
  flicker_bottom: {code: 3, about: "Flicker starts, with the bottom patch cued", hed: "Sensory-event, Visual-presentation, Experimental-stimulus, (Fixate, Bottom-edge-of)"}
  flicker_left: {code: 4, about: "Flicker starts, with the left patch cued", hed: "Sensory-event, Visual-presentation, Experimental-stimulus, (Fixate, Left-edge-of)"}
  cue: {code: 10, about: A frame shows which patch to look at, hed: "Sensory-event, Visual-presentation, Cue"}

tables:
  # Clockwise from the top. Keep each frequency well under half the refresh rate.
  patches:
    - {patch: top, frequency: 8 Hz, start_angle: 0 deg}
    - {patch: right, frequency: 9.5 Hz, start_angle: 90 deg}
    - {patch: bottom, frequency: 11 Hz, start_angle: 180 deg}
    - {patch: left, frequency: 12.5 Hz, start_angle: 270 deg}

columns:
  patch: The patch to look at
  frequency: Its frequency
  start_angle: The phase of its sine as the flicker starts

# The windows and the simulated sizes are our choice.
effects:
  top:
    about: Looking at the top patch raises the power at its 8 Hz over the visual cortex
    events: [flicker_top, flicker_right, flicker_bottom, flicker_left]
    band: 7.25 Hz to 8.75 Hz
    window: [0.5 s, 4.5 s]
    baseline: [-2.5 s, -0.5 s]
    simulated: {flicker_top: {Oz: 400 %}}
  right:
    about: Looking at the right patch raises the power at its 9.5 Hz over the visual cortex
    events: [flicker_top, flicker_right, flicker_bottom, flicker_left]
    band: 8.75 Hz to 10.25 Hz
    window: [0.5 s, 4.5 s]
    baseline: [-2.5 s, -0.5 s]
    simulated: {flicker_right: {Oz: 400 %}}
  bottom:
    about: Looking at the bottom patch raises the power at its 11 Hz over the visual cortex
    events: [flicker_top, flicker_right, flicker_bottom, flicker_left]
    band: 10.25 Hz to 11.75 Hz
    window: [0.5 s, 4.5 s]
    baseline: [-2.5 s, -0.5 s]
    simulated: {flicker_bottom: {Oz: 400 %}}
  left:
    about: Looking at the left patch raises the power at its 12.5 Hz over the visual cortex
    events: [flicker_top, flicker_right, flicker_bottom, flicker_left]
    band: 11.75 Hz to 13.25 Hz
    window: [0.5 s, 4.5 s]
    baseline: [-2.5 s, -0.5 s]
    simulated: {flicker_left: {Oz: 400 %}}

stimuli:
  square: {type: rectangle, size: 20 %, colour: 50 %}
  resting: {type: array, items: $patches, radius: 30 %, of: square}
  frame:
    like: resting
    of: {type: rectangle, size: 24 %, colour: none, outline: "#ff5a4d", line_width: 0.8 %, when: $item.patch == patch}
  # The sine is sampled at each frame. It is one of pixel values, with no correction for gamma.
  flickering:
    like: resting
    of: {like: square, colour: $50 % + 50 % * sin(item.frequency * t * 360 deg + item.start_angle)}

trials:
  gaze:
    - {phase: cue, for: 1.5 s, present: [resting, frame], mark: cue}
    - {phase: flicker, for: $flicker, present: flickering, mark: "flicker_${patch}"}
    - {phase: break, for: 1.5 s to 2.5 s, present: resting}

session:
  - say: |
      This experiment shows flickering light.

      Do not go on if you have epilepsy,
      or if flicker has ever made you unwell.
      If you feel unwell, close your eyes and tell the experimenter.
  - say: |
      Look at the patch in the red frame,
      and keep looking at it while it flickers.
  - run:
      times: $runs
      break: That was run ${repetition} of ${repetitions}. Rest your eyes.
      steps:
        - {phase: lead_in, for: 3 s, present: resting}
        - {trial: gaze, conditions: $patches, each: $repeats, order: {max_in_a_row: {patch: 2}}}
        - {phase: lead_out, for: 1 s}
  - {say: That was all. Thank you!, for: 2 s}
