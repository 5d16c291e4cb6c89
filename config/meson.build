config_deps = [
  fmt,
  json,
  dependency('simdjson', include_type: 'system'),
  dependency('yaml-cpp', include_type: 'system'),
]
config_lib = static_library(
  'config',
  files(
    'address.cpp',
    'duration.cpp',
    'error.cpp',
    'files.cpp',
    'json_reader.cpp',
    'json_text.cpp',
    'name.cpp',
    'network_yaml.cpp',
    'plan_reader.cpp',
    'plan_writer.cpp',
    'router_file.cpp',
    'router_reader.cpp',
    'router_writer.cpp',
    'yaml_reader.cpp',
  ),
  include_directories: root,
  dependencies: config_deps,
)
config_dep = declare_dependency(link_with: config_lib, include_directories: root, dependencies: config_deps)
