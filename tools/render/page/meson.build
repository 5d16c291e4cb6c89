# Meson configures again when a file that fs.read() has read changes.
page_fs = import('fs')
page_scripts = []
foreach name : [
  'elements.js',
  'data_table.js',
  'plan.js',
  'names.js',
  'map.js',
  'zoom.js',
  'panel.js',
  'questions.js',
  'changes.js',
  'curve.js',
  'comparison.js',
  'main.js',
]
  page_scripts += 'R"embedded(' + page_fs.read(name) + ')embedded"'
endforeach

report_page_source = configure_file(
  input: 'files.cpp.in',
  output: 'files.cpp',
  configuration: {'STYLE': page_fs.read('page.css'), 'SCRIPTS': ',\n'.join(page_scripts)},
)
