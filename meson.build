project(
  'pcycle',
  'cpp',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: [
    'cpp_std=c++20',
    'optimization=2',
    'debug=false',
    'warning_level=3',
    'b_staticpic=false',
    'b_pie=true',
    # Most of the time goes into libraries' headers, so files are compiled in groups.
    'unity=on',
    'unity_size=10',
  ],
)

add_project_arguments(
  '-Wshadow',
  '-Wconversion',
  # Meson turns on libstdc++'s assertions from version 1.4, which would put bounds checks into the packet path.
  # A build's own cpp_args come later, so the sanitised builds still have them.
  '-U_GLIBCXX_ASSERTIONS',
  '-DALLOW_EXPERIMENTAL_API',
  '-DPCYCLE_VERSION="@0@"'.format(meson.project_version()),
  language: 'cpp',
)

root = include_directories('.')
threads = dependency('threads')
fmt = dependency('fmt', include_type: 'system')
spdlog = dependency('spdlog', include_type: 'system')
json = dependency('nlohmann_json', include_type: 'system')
cli11 = dependency('CLI11', include_type: 'system')
dpdk = dependency('libdpdk', version: '>= 22.11', include_type: 'system')

subdir('config')
subdir('dataplane')
subdir('control')
subdir('tools')

pcycled = executable('pcycled', pcycled_sources, dependencies: [control_dep, command_line_dep], install: true)
pcycle = executable('pcycle', pcycle_sources, dependencies: [tools_dep, command_line_dep], install: true)

subdir('tests')

subdir('config/install')
