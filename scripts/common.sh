# shellcheck shell=bash
# What scripts/test and scripts/bench share. It is sourced, and not run.

# shellcheck disable=SC2034 # they use it
cache=${XDG_CACHE_HOME:-$HOME/.cache}/mplslab

step() { printf '\n== %s\n' "$*"; }
fail() {
	echo "scripts/${0##*/}: $*" >&2
	exit 1
}

# Each argument is a package that is named after its program, or PACKAGE:PROGRAM.
install_packages() {
	local missing=() tool as_root=()
	for tool in "$@"; do
		PATH=$PATH:/usr/sbin:/usr/lib/frr command -v "${tool#*:}" >/dev/null || missing+=("${tool%:*}")
	done
	((${#missing[@]})) || return 0
	command -v apt-get >/dev/null || fail "install ${missing[*]} with your package manager, and run this again"
	if ((EUID != 0)); then
		command -v sudo >/dev/null || fail "have root run: apt-get install ${missing[*]}"
		as_root=(sudo)
	fi
	step "installing ${missing[*]} with apt-get"
	"${as_root[@]}" apt-get update -qq
	"${as_root[@]}" bash -euc "$(declare -f install_without_services); install_without_services \"\$@\"" bash "${missing[@]}"
}

# Debian starts and enables a daemon as it installs it. Tests and benchmarks start their own, inside a lab.
install_without_services() {
	local policy=/usr/sbin/policy-rc.d package service
	if [[ ! -e $policy ]]; then
		trap 'rm -f /usr/sbin/policy-rc.d' EXIT
		printf '#!/bin/sh\nexit 101\n' >"$policy"
		chmod +x "$policy"
	fi
	DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
	for package in "$@"; do
		case $package in
		bird2) service=bird ;;
		frr | openvswitch-switch) service=$package ;;
		*) continue ;;
		esac
		[[ ! -d /run/systemd/system ]] || systemctl disable --now "$service"
		[[ ! -e /etc/init.d/$service ]] || update-rc.d "$service" disable
		rm -f /etc/systemd/system/*.wants/"$service.service" /etc/systemd/system/*.requires/"$service.service"
	done
}

command -v go >/dev/null || fail "install Go from https://go.dev/dl"
