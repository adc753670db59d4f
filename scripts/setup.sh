# Shared by scripts/start and scripts/test, which set $root and read this file. Each step does nothing if it
# has been done before. Only the package manager ever writes outside .venv.

venv=$root/.venv
unpacked=$venv/system
PATH=$venv/bin:$PATH
export PATH

say() { printf 'sieye: %s\n' "$*" >&2; }
fail() { say "$@"; exit 1; }
has() { command -v "$1" >/dev/null 2>&1; }

# Makes .venv, with the pinned packages of the requirements file $1 and with sieye itself, whose kernels pip
# compiles.
need_python_packages() {
    "$venv/bin/python" -c 'import pip' 2>/dev/null || make_venv
    stamp=$venv/installed-$1
    wanted=$(cd "$root" && { pwd; cat requirements*.txt pyproject.toml sieye/estimator/kernels/*.*; } | cksum)
    [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || return 0
    say "Installing the Python packages of $1 into .venv. The first time takes a minute or two."
    { pip_install -r "$root/$1" && pip_install --no-deps -e "$root"; } ||
        fail "pip failed; its reason is above. Run this script again when that is mended."
    # pip compiles every package but this one, and Python may be told never to.
    "$venv/bin/python" -m compileall -q "$root/sieye" || true
    echo "$wanted" >"$stamp"
}

pip_install() { "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@"; }

make_venv() {
    python=$(find_python) || fail "Python 3.11 or later is needed. Install it, or name it: PYTHON=/path/to/python3"
    [ -w "$root" ] || fail "$root cannot be written to. Clone sieye into a folder of your own."
    say "Making the virtual environment .venv with $("$python" --version)."
    if "$python" -c 'import ensurepip' 2>/dev/null; then
        "$python" -m venv --clear "$venv" || fail "$python could not make $venv."
        return
    fi
    # Debian and Ubuntu keep the pip that goes into a new environment in a package of its own.
    "$python" -m venv --clear --without-pip "$venv" || fail "$python could not make $venv."
    has apt-get && unpack python3-pip-whl
    for wheel in "$unpacked"/usr/share/python-wheels/pip-*.whl /usr/share/python-wheels/pip-*.whl; do
        [ -f "$wheel" ] && "$venv/bin/python" "$wheel/pip" install --quiet --no-index "$wheel" && return
    done
    fail "This Python has no pip. Install it, and run this script again: sudo $(install_command python3-venv)"
}

find_python() {
    for name in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        # Not the one in .venv, which is about to be replaced.
        found=$(PATH=${PATH#"$venv/bin:"} command -v "$name") || continue
        if "$found" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$found"
            return
        fi
    done
    return 1
}

# Gets $1 (ngspice, chromium or libatomic1), from the package of that name.
need_program() {
    find_program "$1" && return
    say "$1 is missing."
    if [ "$(id -u)" = 0 ] || [ "$(package_manager)" = brew ]; then
        install "$1" env || true
    elif has sudo && sudo -n true 2>/dev/null; then
        install "$1" sudo || true
    elif has apt-get && unpack "$1"; then
        "wrap_$1"
    elif has sudo && [ -t 0 ]; then
        install "$1" sudo || true
    fi
    find_program "$1" && return
    [ -n "$(package_manager)" ] || fail "Install $1 with your system's package manager, and run this script again."
    [ "$(package_manager)" = brew ] && as_root= || as_root="sudo "
    fail "$1 could not be installed. Run this, and then this script again: $as_root$(install_command "$1")"
}

find_program() {
    if [ "$1" = libatomic1 ]; then
        wrap_libatomic1
        set -- playwright-node
    fi
    "$1" --version >/dev/null 2>&1 && return
    [ "$1" = chromium ] || return 1
    for other in chromium-browser google-chrome "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"; do
        if "$other" --version >/dev/null 2>&1; then
            write_wrapper chromium "exec \"$(command -v "$other")\" \"\$@\""
            return
        fi
    done
    return 1
}

package_manager() {
    for manager in apt-get dnf pacman zypper apk brew; do
        has $manager && echo $manager && break
    done
    return 0
}

install_command() {
    case $(package_manager):$1 in
        dnf:libatomic1) echo "dnf install -y libatomic" ;;
        dnf:*) echo "dnf install -y $1" ;;
        pacman:*) echo "pacman -S --needed --noconfirm $1" ;;
        zypper:*) echo "zypper --non-interactive install $1" ;;
        apk:*) echo "apk add $1" ;;
        brew:chromium) echo "brew install --cask google-chrome" ;;
        brew:*) echo "brew install $1" ;;
        *) echo "apt-get install -y --no-install-recommends $1" ;;
    esac
}

# Installs the package $1 for the whole system, through $2: sudo, or env for no change of user.
install() {
    [ -n "$(package_manager)" ] || return 1
    say "Installing it with: $([ "$2" = env ] || echo "$2 ")$(install_command "$1")"
    # One unreachable source fails the update, though the others may do.
    [ "$(package_manager)" != apt-get ] || "$2" apt-get update -qq || true
    # shellcheck disable=SC2046
    "$2" env DEBIAN_FRONTEND=noninteractive $(install_command "$1") >/dev/null
}

# Unpacks the Debian package $1, and those that it needs and the system lacks, into .venv/system.
unpack() {
    say "Fetching the package $1 with apt-get and unpacking it into .venv/system, which needs no root."
    state=$(mktemp -d)
    mkdir -p "$state/lists/partial" "$state/archives/partial" "$unpacked"
    own_apt update || true
    status=1
    if own_apt install -y --reinstall --download-only --no-install-recommends "$1"; then
        for package in "$state"/archives/*.deb; do
            dpkg -x "$package" "$unpacked" && status=0
        done
    fi
    rm -rf "$state"
    return $status
}

own_apt() {
    apt-get -qq -o Dir::State::Lists="$state/lists" -o Dir::Cache="$state" -o Debug::NoLocking=1 "$@" >/dev/null
}

# Writes the command $1 into .venv/bin. Its lines are $2, in which $system is .venv/system.
write_wrapper() {
    libraries=
    for folder in "$unpacked"/usr/lib/*-linux-* "$unpacked"/lib/*-linux-* "$unpacked"/usr/lib/*-linux-*/pulseaudio; do
        [ ! -d "$folder" ] || libraries="$libraries\$system${folder#"$unpacked"}:"
    done
    {
        echo '#!/bin/sh'
        echo 'system=${0%/*}/../system'
        [ -z "$libraries" ] || echo "export LD_LIBRARY_PATH=\"${libraries%:}\${LD_LIBRARY_PATH:+:\$LD_LIBRARY_PATH}\""
        echo "$2"
    } >"$venv/bin/$1"
    chmod +x "$venv/bin/$1"
    hash -r
}

wrap_ngspice() {
    # Its start-up file names the code models by their full paths. By bare names, the loader searches for them.
    scripts=usr/share/ngspice/scripts
    models=$(cd "$unpacked" && dirname "$(find usr/lib -name analog.cm)")
    sed -i 's|codemodel .*/|codemodel |' "$unpacked/$scripts/spinit"
    write_wrapper ngspice "export LD_LIBRARY_PATH=\"\$system/$models:\$LD_LIBRARY_PATH\" SPICE_SCRIPTS=\"\$system/$scripts\"
exec \"\$system/usr/bin/ngspice\" \"\$@\""
}

wrap_chromium() {
    # A machine with no fonts at all draws pages with no text.
    [ -d /usr/share/fonts ] || unpack fonts-dejavu-core || true
    echo '<fontconfig><dir>/usr/share/fonts</dir><dir prefix="relative">usr/share/fonts</dir>
<cachedir prefix="xdg">fontconfig</cachedir></fontconfig>' >"$unpacked/fonts.conf"
    write_wrapper chromium '[ -f /etc/fonts/fonts.conf ] || export FONTCONFIG_FILE="$system/fonts.conf"
exec "$system/usr/lib/chromium/chromium" "$@"'
}

# Playwright drives Chromium through a Node.js of its own, which needs this library.
wrap_libatomic1() {
    write_wrapper playwright-node 'exec "${0%/*}"/../lib/python*/site-packages/playwright/driver/node "$@"'
    export PLAYWRIGHT_NODEJS_PATH="$venv/bin/playwright-node"
}
