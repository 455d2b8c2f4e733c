executable('simulate', 'simulate.cpp', dependencies: link_model_dep)
executable('viewers', 'viewers.cpp', dependencies: link_model_dep)
executable('shape', 'shape.cpp', dependencies: shaper_dep)
foreach name : ['callers', 'contestant', 'trial']
  executable(
    name,
    name + '.cpp',
    dependencies: [pipelines_dep, shaper_dep, dependency('gstreamer-app-1.0', include_type: 'system')],
    override_options: test_options,
  )
endforeach
