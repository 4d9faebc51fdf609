# shellcheck shell=bash
# Sourced after editors/tools.sh. Installs the real editors, and tells the drivers where they are.

# code-server's own install script downloads binaries, so its steps are done here from source.
build_code_server() {
  local node_prefix
  node_prefix=$(node -p 'path.resolve(process.execPath, "../..")')
  [ -d "$node_prefix/include/node" ] && export npm_config_nodedir=$node_prefix
  export npm_config_build_from_source=true npm_config_loglevel=error
  echo '{}' >package.json &&
    npm install --ignore-scripts "$1" &&
    npm rebuild argon2 &&
    cd node_modules/code-server/lib/vscode &&
    npm install --omit=dev --ignore-scripts &&
    ln -s node_modules node_modules.asar &&
    npm rebuild @vscode/spdlog @parcel/watcher native-watchdog &&
    cd extensions &&
    npm install --omit=dev --ignore-scripts
}

set_up_neovim() {
  use_server
  use_node_modules tests/editors
  use_neovim
  export LAZULI_TEST_NVIM=${tools:?}/nvim/bin/nvim
}

use_chromium() {
  [ -n "${CHROMIUM:-}" ] || need_system chromium chromium
  export CHROMIUM=${CHROMIUM:-$(command -v chromium)}
}

set_up_web() {
  use_node_modules tests/editors
  use_chromium
  LAZULI_TEST_SITE=$("${root:?}/editors/web/build")
  export LAZULI_TEST_SITE
}

set_up_vscode() {
  # The last release that runs on Node.js 20. It holds VS Code 1.100.
  local release=code-server@4.100.3
  use_server
  use_node_modules tests/editors
  need_system make make
  need_system g++ g++
  use_chromium
  install_once code-server "$release on $(node --version)" build_code_server "$release"
  export LAZULI_TEST_CODE_SERVER=${tools:?}/code-server/node_modules/code-server/out/node/entry.js
  LAZULI_TEST_VSIX=$("${root:?}/editors/vscode/build")
  export LAZULI_TEST_VSIX
}
