# What is installed beside the two programs.
data_folder = get_option('datadir') / 'pcycle'
doc_folder = get_option('datadir') / 'doc/pcycle'

foreach name, program : {'pcycle': [pcycle, '1'], 'pcycled': [pcycled, '8']}
  custom_target(
    output: name + '.' + program[1],
    command: [program[0], '--man-page'],
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + program[1],
  )
  custom_target(
    output: name + '.bash',
    command: [program[0], '--bash-completion'],
    capture: true,
    install: true,
    install_dir: get_option('datadir') / 'bash-completion/completions',
  )
endforeach

configure_file(
  input: 'pcycled.service.in',
  output: 'pcycled.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/systemd/system',
)
install_data('sysusers.conf', rename: 'pcycle.conf', install_dir: 'lib/sysusers.d')
install_data('pcycled.default', rename: 'pcycled', install_dir: get_option('sysconfdir') / 'default')
install_data('alerts.yml', install_dir: data_folder)
install_subdir('../examples', install_dir: data_folder / 'examples', strip_directory: true)
install_subdir('../schemas', install_dir: data_folder / 'schemas', strip_directory: true)
install_subdir('../../docs', install_dir: doc_folder / 'docs', strip_directory: true)
install_data('../../README.md', install_dir: doc_folder)
