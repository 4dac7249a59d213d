# Sourced by the other scripts. `set_up run` or `set_up test` installs what is missing, and leaves
# the project's Python environment first on PATH.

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

find_uv() {
  command -v uv && return
  if [[ ! -x $root/.tools/bin/uv ]]; then
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3 python3-venv
    python3 -m venv "$root/.tools" >&2 && "$root/.tools/bin/pip" install -q --disable-pip-version-check uv >&2 || {
      echo "Could not install uv. Install Python 3 or uv yourself, then try again." >&2
      return 1
    }
  fi
  echo "$root/.tools/bin/uv"
}

# A distribution's Python comes before one compiled on the spot, as by pyenv. That one is not
# optimised, and takes up to half as long again for each frame and each plan.
make_environment() {
  local search=$PATH
  [[ $OSTYPE != linux* ]] || search=/usr/bin:$PATH
  PATH=$search "$1" venv -q --clear --python '>=3.11,<3.13' "$root/.venv"
}

set_up() {
  local wanted=$root uv
  if [[ $1 == test ]]; then
    install_packages "${run_packages[@]}" "${test_packages[@]}"
    wanted+="[test]"
  else
    install_packages "${run_packages[@]}"
  fi
  # The stamp keeps later starts quick, and lets them work with no network.
  local stamp=$root/.venv/installed-$1
  local state="$root $(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)"
  if [[ ! -x $root/.venv/bin/python || $(cat "$stamp" 2>/dev/null) != "$state" ]]; then
    echo "Setting up Python in $root/.venv. The first time takes a minute or two." >&2
    uv=$(find_uv)
    [[ -x $root/.venv/bin/python ]] || make_environment "$uv"
    # Without compiled bytecode, PsychoPy takes more than twice as long to start.
    (cd "$root" && "$uv" pip install -q --python .venv/bin/python --compile-bytecode -c constraints.txt -e "$wanted")
    "$root/.venv/bin/python" -m compileall -q "$root/paradigm"
    echo "$state" >"$stamp"
  fi
  export PATH=$root/.venv/bin:$PATH
}
