template:
  bootstrap: 5

reference:
  - title: Sample
    contents: [ptwalk, ptwalk_warnings, ptwalk_control, penalty_proposals]
  - title: Write a model
    contents: [model_target, parameter, stan_target]
  - title: Read a result
    contents:
      - summary.ptwalk_fit
      - modes
      - derive
      - plot.ptwalk_draws
      - coef.ptwalk_draws
      - loo.ptwalk_draws
      - ptwalk_draws
      - ptwalk_export
  - title: Combine stuck chains
    contents: [combine_modes]
  - title: Costly models and long runs
    contents: [cpp_target, example_target, resume, ptwalk_runs, ptwalk_cpp]
  - title: Age-depth models
    contents:
      - read_core
      - age_depth_target
      - ages_at
      - rates_at
      - summary.ptwalk_age_depth
      - date_table
      - calibrated_ages
      - age_series
      - plot.ptwalk_age_depth
      - write_bacon
  - title: Rtwalk's interfaces
    desc: For existing scripts. New ones are better served by `ptwalk()`.
    contents:
      - starts_with("rtwalk")

articles:
  - title: Guides
    navbar: ~
    contents: [ptwalk, models, stan, modes, long-runs, age-depth, rtwalk, methods]
