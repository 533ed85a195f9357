# Makes a stand-in for a Standalone PsychoPy: the Runner and all that qoelab needs but `lacking`.
# It follows setup.sh. wxPython has no wheel for Linux, so this is built on Debian's Python.

runner_home=${RUNNER_HOME:-${XDG_CACHE_HOME:-$HOME/.cache}/qoelab/runner}
runner_python=$runner_home/bin/python
lacking='^(av|aiohttp|segno)[<>=]'

if ! { has_command openbox && has_command soffice &&
    /usr/bin/python3 -c 'import ensurepip, wx.html2, wx.media' 2>/dev/null; }; then
    apt_install openbox libreoffice-calc python3-venv python3-wxgtk4.0 python3-wxgtk-{media,webview}4.0 ||
        fail "The Runner needs Debian's or Ubuntu's packages of wxPython, openbox and LibreOffice."
fi

runner_install() { "$python" -m uv pip install -q --compile-bytecode --python "$runner_python" "$@"; }
if [ ! -e "$runner_home/installed" ]; then
    say "Installing the Runner in $runner_home."
    [ -e "$runner_python" ] || /usr/bin/python3 -m venv --system-site-packages "$runner_home"
    runner_install -r <(grep -Ev "$lacking" "$root/requirements.txt") \
        markdown-it-py future setuptools python-gitlab gitpython pytz
    runner_install --no-deps psychopy-app
    "$python" -m uv pip freeze -q --python "$runner_python" | grep -Ev "$lacking" >"$runner_home/installed"
fi
# What the last run installed through the window goes again.
"$python" -m uv pip freeze -q --python "$runner_python" | { grep -vxFf "$runner_home/installed" || true; } |
    xargs -r "$python" -m uv pip uninstall -q --python "$runner_python"
