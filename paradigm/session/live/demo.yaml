# What `paradigm demo` plays: eight trials, about a minute.
protocol: graz-4class
parameters: {runs: 1, repeats: 2, baseline: false}
reading_seconds: 3

# Imagining a movement weakens the mu rhythm over that limb's part of the motor cortex, which lies
# on the other side of the head for the hands and on the midline for the feet.
mu_falls_at:
  left_hand: [C4]
  right_hand: [C3]
  feet: [Cz]
  tongue: [T7, T8]
