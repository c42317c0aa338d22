# The paper's simulation study. Its jobs take every core, so that each is timed alone.
# For a short form, add: --config 'study={quick: true, datasets: 1}'
results: results/simulation
dataset: simulation
seed: 0

study:
  datasets: 10
