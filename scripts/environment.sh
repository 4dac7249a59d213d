# Sourced by the other scripts. `set_up run` or `set_up test` installs what is missing, and leaves
# the project's Python environment first on PATH. It must run on bash 3.2, which macOS has.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# OpenGL, sound, fonts, a virtual screen for machines with none, and what Qt needs on X11.
run_packages=(
  libgl1 libglu1-mesa libgl1-mesa-dri libegl1 libportaudio2
  fontconfig libfribidi0 fonts-dejavu-core xvfb
  libdbus-1-3 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0
  libxcb-render-util0 libxcb-shape0 libxcb-xkb1 libxkbcommon-x11-0
)
# Key presses, a sound server, fonts for other scripts, a simulated board for the firmware, window
# managers, keyboard layouts, and networks of several hosts.
test_packages=(
  git xdotool pulseaudio pulseaudio-utils libasound2-plugins fonts-noto-core fonts-wqy-microhei
  fonts-noto-color-emoji
  arduino-core-avr gcc-avr avr-libc libsimavr-dev libelf-dev gcc libc6-dev
  openbox xfwm4 metacity dbus dbus-x11 x11-xserver-utils x11-xkb-utils iproute2 nftables
  util-linux libglib2.0-bin x11-utils xserver-xorg-core xserver-xorg-video-dummy
)

install_packages() {
  command -v apt-get >/dev/null || return 0
  local name answer missing=() as_root=()
  for name in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$name" 2>/dev/null) == *"ok installed"* ]] || missing+=("$name")
  done
  ((${#missing[@]})) || return 0
  echo "These system packages are missing: ${missing[*]}" >&2
  if [[ -t 0 && -t 2 && -z ${CI:-} ]]; then
    read -r -p "Install them with apt-get? [Y/n] " answer
    [[ $answer != [nN]* ]] || return 0
    ((EUID == 0)) || as_root=(sudo)
  else
    ((EUID == 0)) || as_root=(sudo -n)
  fi
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
  "${apt[@]}" update >&2 || true
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null ||
    echo "They could not be installed. Ask for: sudo apt-get install ${missing[*]}" >&2
}

is_python() {
  "$@" -c 'import sys; sys.exit(sys.version_info < (3, 8))' 2>/dev/null
}

# Runs the installer with any Python that can. uv then finds or fetches the one for the environment.
install_environment() {
  local python=(python3)
  if [[ $OSTYPE == darwin* ]] && xcode-select -p &>/dev/null; then
    # Another may have been made for Intel, and would take this for an Intel Mac.
    python=(/usr/bin/python3)
  elif ! command -v uv >/dev/null && [[ ! -d $root/wheels ]]; then
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3 python3-venv
  fi
  is_python "${python[@]}" || python=(uv run --no-project --isolated --python 3.12 python)
  is_python "${python[@]}" || {
    echo "No Python was found. Install Python 3.11 or 3.12, or uv, and start again." >&2
    return 1
  }
  "${python[@]}" -I "$root/scripts/install.py" "$1"
}

set_up() {
  if [[ $1 == test ]]; then
    install_packages "${run_packages[@]}" "${test_packages[@]}"
  else
    install_packages "${run_packages[@]}"
  fi
  "$root/.venv/bin/python" -I "$root/scripts/install.py" "$1" --check 2>/dev/null ||
    install_environment "$1"
  export PATH=$root/.venv/bin:$PATH
}
