format: 1
task: depth
title: Depth of processing, a visual oddball
about: >-
  Pairs of coloured drawings call for no, shallow or deep processing. The participant keeps a
  running total, and answers a memory, language or imagination question on each deep target.
references:
  - Nicolae, Acqualagna & Blankertz (2017). Assessing the depth of cognitive processing as the basis for potential user-state adaptation. Frontiers in Neuroscience 11, 548.
  - Nicolae. Advanced EEG signal processing with applications in brain-computer interfaces. Doctoral thesis, TU Berlin, section 5.2.1.

parameters:
  runs: {default: 5, min: 1, about: Runs of each task}
  trials: {default: 120, min: 1, max: 120, about: "Stimuli in a run. Fewer cut the run short, so the shares no longer hold"}
  practice: {default: 1, min: 0, about: Practice runs before each task}
  language: {default: english, choices: [english, german], about: Of the words whose syllables are counted}

# Codes are our choice.
events:
  non_target: {code: 1, about: A pair in another colour. Count nothing, hed: "Sensory-event, Visual-presentation, Experimental-stimulus, Non-target"}
  shallow_target: {code: 2, about: Target colour only. Count 1, hed: "Sensory-event, Visual-presentation, Experimental-stimulus, Target, Label/Shallow"}
  deep_target_no: {code: 3, about: "Target colour and category, and the answer is no. Count 1", hed: "Sensory-event, Visual-presentation, Experimental-stimulus, Target, Label/Deep-no"}
  deep_target_yes: {code: 4, about: "Target colour and category, and the answer is yes. Count 11", hed: "Sensory-event, Visual-presentation, Experimental-stimulus, Target, Label/Deep-yes"}
  fixation: {code: 10, about: The cross before a pair, hed: "Sensory-event, Visual-presentation, Cue, (White, Cross)"}
  mood: {code: 20, about: The question about the participant's mood, hed: "Sensory-event, Visual-presentation, Instructional, Label/Mood"}
  target_pair: {code: 21, about: The pair that sets the target colour and category, hed: "Sensory-event, Visual-presentation, Instructional, Label/Target-pair"}
  total: {code: 22, about: The participant types the total, hed: "Sensory-event, Visual-presentation, Instructional, Label/Total"}

appearance: {background: "#c8c8c8"}

tables:
  objects: bundled/objects.csv
  # 75 : 12.5 : 12.5, each ±2 points, with about 64% of deep targets yes. Practice is our choice.
  kinds:
    - {kind: non_target, _count: 88 to 92, _in_practice: 10, _points: 0}
    - {kind: shallow_target, _count: 13 to 17, _in_practice: 4, _points: 1}
    - {kind: deep_target_no, _count: 5 to 6, _in_practice: 2, _points: 1}
    - {kind: deep_target_yes, _count: 8 to 11, _in_practice: 4, _points: 11}

definitions:
  colours: [red, green, blue, magenta]
  tints: {red: "#f03030", green: "#20b030", blue: "#3c78ff", magenta: "#f030f0"}
  categories: [fruits, animals, mobility]
  target_categories: [fruits, mobility, animals, mobility, fruits]  # easy, hard, easy over the runs
  syllables: syllables_${language}
  is_deep: $kind in ['deep_target_yes', 'deep_target_no']

  # The question on a deep target.
  answer: >-
    $(left in _remembered or right in _remembered) if question == 'memory'
    else left[syllables] >= right[syllables] if question == 'language'
    else ratio >= 1
  ratio: $3 * left.size_cm / right.size_cm
  # Neither far too easy nor too close to call. The bounds are our choice.
  is_fair: $question != 'imagination' or 1.3 <= ratio <= 4 or 1 / 4 <= ratio <= 1 / 1.3

columns:
  question: The task of the run
  kind: How the pair relates to the target pair
  left: The object on the left
  right: The object on the right
  colour: Of both objects
  category: Of both objects
  target_colour: Of the run's target pair
  target_category: Of the run's target pair
  target_left: The left object of the run's target pair
  target_right: The right object of the run's target pair
  left_syllables: In the left object's name
  right_syllables: In the right object's name
  left_size: {about: The left object's real size along its marker, unit: cm}
  right_size: {about: The right object's real size along its marker, unit: cm}
  expected_total: The right total for the run
  error: "|answer − expected_total| / expected_total"
  mood: The participant's mood before the run
  total: The total that the participant typed

# The windows and the simulated sizes are our choice.
effects:
  p300:
    about: The deeper a pair is processed, the larger the positive wave over the parietal midline
    events: [non_target, shallow_target, deep_target_no, deep_target_yes]
    window: [300 ms, 700 ms]
    simulated: {shallow_target: {Pz: 5 uV}, deep_target_no: {Pz: 9 uV}, deep_target_yes: {Pz: 9 uV}}
  alpha:
    about: Deeper processing weakens the parietal alpha rhythm more
    events: [non_target, shallow_target, deep_target_no, deep_target_yes]
    band: 8 Hz to 14 Hz
    window: [0.5 s, 1.7 s]
    baseline: [-0.5 s, 0 s]
    simulated: {shallow_target: {Pz: -25 %}, deep_target_no: {Pz: -50 %}, deep_target_yes: {Pz: -50 %}}

stimuli:
  cross: {type: cross, colour: white, thickness: 1 %}
  drawing: {type: image, file: "bundled/${item.file}", size: 30 %, tint: "$tints[colour]"}
  # Each drawing spans three quarters of its picture along the dimension that is meant.
  marker:
    type: rectangle
    when: $question == 'imagination'
    colour: black
    size: "$[22.5 %, 0.8 %] if item.dimension == 'width' else [0.8 %, 22.5 %]"
    position: "$[0, -14 %] if item.dimension == 'width' else [14 % if item_index else -14 %, 0]"
  pair: {type: array, items: "$[left, right]", spacing: 34 %, of: [drawing, marker]}
  target_pair:
    type: array
    items: "$[target_left, target_right]"
    spacing: 34 %
    of: {like: drawing, tint: "$tints[target_colour]"}
  names:
    type: array
    items: $[object for object in objects if object.category == _category]
    columns: 5
    spacing: [24 %, 27 %]
    position: [0, -3 %]
    of:
      - {like: drawing, size: 20 %, tint: none}
      - {type: text, text: "$item[language]", size: 3 %, position: [0, -11 %]}

trials:
  pair:
    - {phase: fixation, for: 500 ms, present: cross, mark: fixation}
    - {phase: stimulus, for: 1250 ms, present: pair, mark: $kind}
    - {phase: blank, for: 750 ms}
    - set:
        _total: $_total + _points
        _remembered: $[left, right] if is_deep else _remembered

parts:
  runs_of_a_task:
    - run:
        task: $'practice' if _is_practice else question
        times: $practice if _is_practice else runs
        let:
          target_colour: {draw: $colours}
          target_category: $target_categories[(repetition - 1) % 5]
          _other_category: {draw: $categories, where: $_other_category != target_category}
          target_left, target_right:
            draw: $[object for object in objects if object.category == target_category]
        variables:
          _total: 0
          _remembered: $[target_left, target_right]
        steps:
          - {ask: mood, text: "How do you feel?", choices: [good, ok, bad], mark: mood}
          - {say: "Remember this pair, its colour and its category.", present: target_pair, mark: target_pair}
          - {phase: lead_in, for: 2 s}
          - trial: pair
            conditions: $kinds
            each: $_in_practice if _is_practice else _count
            total: $20 if _is_practice else 120  # the counts are drawn anew for each run
            until: $trial_number == trials
            times: 1
            let:
              colour:
                draw: $colours
                where: $(colour == target_colour) == (kind != 'non_target')
              category:
                draw: $[target_category, _other_category]
                where: $kind == 'non_target' or (category == target_category) == is_deep
              left, right:
                draw: $[object for object in objects if object.category == category]
                where: $is_fair and (not is_deep or answer == (kind == 'deep_target_yes'))
              left_syllables: $left[syllables] if question == 'language' else none
              right_syllables: $right[syllables] if question == 'language' else none
              left_size: $left.size_cm if question == 'imagination' else none
              right_size: $right.size_cm if question == 'imagination' else none
          - {phase: lead_out, for: 1 s}
          - ask: total
            text: What is your total?
            type: number
            min: 0
            correct: $_total
            mark: {event: total, log: {expected_total: $_total, error: $abs(response - _total) / _total}}
          - say: The right total is ${_total}.

session:
  - block:
      conditions:
        - question: memory
          _wording: "Was either object in the last pair\nof that colour and category?"
        - question: language
          _wording: "Has the left word at least as many syllables\nas the right one?"
        - question: imagination
          _wording: "Is three times the left object's real size at least the\nright one's? The black bars show what to measure."
      steps:
        - block:  # our choice, so that everyone counts the syllables of the same words
            when: $question == 'language'
            factors: {_category: $categories}
            steps: {say: These are the words for the next task., present: names}
        - block:
            factors: {_is_practice: [true, false]}
            where: $practice > 0 or not _is_practice
            steps:
              - say: |
                  The ${question} task${', for practice' if _is_practice else ''}

                  Compare each pair with the target pair, and keep a total.
                  Another colour: add nothing.
                  Its colour: add 1.
                  Its colour and category: add 1, and 10 more for a yes to this:

                  ${_wording}
              - use: runs_of_a_task
  - questionnaire: difficulty
    steps:
      - block:
          factors: {question: [memory, language, imagination], category: $categories}
          steps:
            - ask: ${question}_${category}
              text: How hard was the ${question} task with ${'vehicles' if category == 'mobility' else category}?
              scale: 0 to 2
              labels: [easy, medium, hard]
  - {say: That was all. Thank you!, for: 2 s}
