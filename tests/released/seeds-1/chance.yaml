format: 1
task: chance
title: Every random feature, once

events: {cue: 1, probe: 2, extra: 3, press: 4, asked: 5, said: 6}

appearance: {text_size: 3 % to 5 %}
wording: {go_on: "Space ${integer(1, 999)}"}

tables:
  words: $shuffled([{'word':'ant'}, {'word':'bee'}, {'word':'cat'}, {'word':'dog'}, {'word':'eel'}])

definitions:
  noise: $normal(0, 1)

variables:
  start: $uniform(0, 1)
  total: 0

stimuli:
  dot: {type: circle, size: 2 % to 9 %, position: [-20 % to 20 %, -20 % to 20 %]}
  pair:
    type: group
    rotation: 0 deg to 90 deg
    of: [dot, {type: rectangle, size: 2 % to 9 %}]
  field:
    type: array
    items: [1, 2, 3]
    spacing: 10 %
    of: [dot, {type: text, text: "${integer(1, 999)}"}]
  drifting: {type: cross, rotation: "$uniform(10 deg, 90 deg) * (t / 1 s)"}
  beep: {type: tone, frequency: 400 Hz to 900 Hz, duration: 20 ms to 90 ms, level: -20 dB}
  buzz: {type: vibration, tactors: "$pick(['a', 'b', 'c'])", level: 0.1 to 0.9, duration: 50 ms}

trials:
  look:
    - phase: cue
      for: 200 ms to 900 ms
      present: [dot, pair, field, beep, {type: arrow, rotation: 0 deg to 359 deg}]
      background: $pick(['black', 'navy', 'maroon', 'teal'])
      mark:
        - {event: cue, at: screen, log: {drawn: $exponential(1), defined: $noise}}
        - {event: extra, at: screen, when: $chance(0.5)}
        - {event: said, at: screen, when: $chance(50 %), for: 50 ms to 150 ms}
    - {phase: cue, for: 200 ms to 900 ms, present: [dot, drifting, buzz]}
    - {phase: gap, for: 100 ms, when: $chance(0.5), present: {type: cross, when: $chance(0.5)}}
    - phase: probe
      for: 1 s
      mark: probe
      response:
        keys: [a, b, c, d]
        correct: $pick(['a', 'b', 'c', 'd'])
        ends: true
        mark: {event: press, log: {after: "$integer(1, 999)"}}
    - {set: {total: "$total + integer(1, 999)", start: "$uniform(0, 1)"}, when: $chance(0.8)}
  talk:
    - {say: "Said ${integer(1, 999)}", for: 200 ms to 900 ms, mark: said}
    - {ask: rating, text: "Asked ${integer(1, 999)}", scale: 1 to 9, mark: asked}
  brief:
    - {phase: cue, for: 100 ms, mark: cue}

parts:
  aside:
    - {say: "Aside ${given} ${integer(1, 999)}", for: 100 ms}
  other:
    - {say: "Other ${given} ${integer(1, 999)}", for: 100 ms}

session:
  - say: Welcome ${integer(1, 999)} ${words[0].word} ${words[1].word}
  - run:
      task: $pick(['north', 'south', 'east', 'west'])
      factors: {speed: [slow, fast, mixed]}
      order: shuffle
      let: {lot: "$integer(1, 999)"}
      variables: {own: "$integer(1, 999)"}
      break: Between runs ${integer(1, 999)}
      steps:
        - trial: $pick(['look', 'look', 'talk'])
          factors: {side: [left, right]}
          each: 2
          let:
            three: $sample([1, 2, 3, 4, 5, 6, 7, 8], 3)
            span: 0.0 to 1.0
          break: {say: "Rest ${integer(1, 999)}", every: 2, for: 200 ms to 900 ms}
        - use: $pick(['aside', 'other'])
          let: {given: "$integer(1, 999)"}
          when: $chance(0.8)
  - run:
      let: {lot: "$integer(1, 999)"}
      steps:
        - trial: brief
          factors: {kind: [a, b, c]}
          each: 1 to 3
          times: 2
        - trial: brief
          factors: {kind: [d, e, f]}
          each: 1 to 4
          total: 7
        - trial: brief
          conditions: [{kind: g, weight: 1}, {kind: h, weight: 1}, {kind: i, weight: 1}]
          share: $weight * uniform(0.5, 2)
          total: 8
        - trial: brief
          factors: {kind: [j, k, l, m, n, o]}
          where: $kind == 'j' or chance(0.5)
          total: 7
        - trial: brief
          factors: {kind: [p, q, r]}
          each: 4
          order:
            max_in_a_row: {kind: 2}
            min_gap: {trials: 1, where: $kind == 'p'}
            first: {where: $kind == 'q'}
        - trial: brief
          times: 6
          let:
            item: {draw: $words, replace: when_empty}
            first, second: {draw: [1, 2, 3, 4, 5, 6], where: $first < second}
            several: {draw: [1, 2, 3, 4, 5, 6], count: 3}
            # Two pools in one `let` that are worked out at random take the same numbers.
            one: {draw: "$sample([1, 2, 3, 4, 5, 6, 7, 8, 9], 2)"}
            another: {draw: "$sample([1, 2, 3, 4, 5, 6, 7, 8, 9], 2)"}
        - block:
            factors: {hand: [left, right, both]}
            order: shuffle
            let: {share: "$integer(1, 999)"}
            steps:
              - {trial: brief, until: $chance(0.3), times: 9}
        - block:
            factors: {order_of: [1, 2, 3, 4]}
            order: latin_square
            steps: {trial: brief, times: 1 to 3}
  - questionnaire: after
    steps:
      - {ask: age, text: Age, type: number, min: 18, max: 99}
