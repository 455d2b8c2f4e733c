# shellcheck shell=bash
# For a test that runs in namespaces of its own, which have no way out, and prints TAP. It starts in an empty folder.

if [[ ${1-} != --inside ]]; then
  namespaces=(unshare --map-root-user --net --mount)
  "${namespaces[@]}" true 2>/dev/null && exec "${namespaces[@]}" "$0" --inside "$@"
  echo "1..0 # SKIP this system lets no user make network namespaces"
  exit
fi

mount -t tmpfs tmpfs /run
cd /run || exit

children=()
stop() {
  ((${#children[@]} == 0)) || kill "${children[@]}" 2>/dev/null || true
  wait
  children=()
}
trap stop EXIT

eventually() {
  for _ in $(seq 300); do
    if "$@"; then return; fi
    sleep 0.1
  done
  return 1
}

count=0
check() {
  local name=$1
  shift
  if "$@"; then echo "ok $((++count)) - $name"; else echo "not ok $((++count)) - $name" && cat ./*.log >&2; fi
}
