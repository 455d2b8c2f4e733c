executable('simulate', 'simulate.cpp', dependencies: link_model_dep)
executable(
  'trial',
  'trial.cpp',
  '../../tests/support/harness.cpp',
  dependencies: [harness_deps, shaper_dep, dependency('gstreamer-app-1.0', include_type: 'system')],
  override_options: test_options,
)
