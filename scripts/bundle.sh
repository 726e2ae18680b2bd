#!/usr/bin/env bash
# bundle.sh FOLDER FILE...: copies into FOLDER the libraries that these shared objects need beyond
# libc and libstdc++, each with its licence, and makes the objects load those copies.
set -euo pipefail
folder=$1
runtime='^(ld-linux.*|libc|libm|libgcc_s|libstdc\+\+)\.so'

# copy_licence LIBRARY NAME: Debian's, with the whole text of each licence that it only names.
copy_licence() {
  local copyright texts
  copyright=/usr/share/doc/$(dpkg-query -S "*/$(basename "$1")" | sed -n '1s/:.*//p')/copyright
  mapfile -t texts < <(grep -oE '/usr/share/common-licenses/[A-Za-z0-9.-]*[A-Za-z0-9]' "$copyright" |
    sort -u)
  cat "$copyright" "${texts[@]}" >"$folder/$2.LICENSE"
}

bundle() {
  local file=$1 needed name library copy
  needed=$(patchelf --print-needed "$file")
  for name in $needed; do
    [[ ! $name =~ $runtime ]] || continue
    # Under a name of its own, or the process would share one version between us and its other parts.
    copy=libblrc-${name#lib}
    if [[ ! -e $folder/$copy ]]; then
      library=$(realpath -e "$(cc -print-file-name="$name")")
      cp "$library" "$folder/$copy"
      copy_licence "$library" "$copy"
      patchelf --set-soname "$copy" "$folder/$copy"
      bundle "$folder/$copy"
    fi
    patchelf --replace-needed "$name" "$copy" "$file"
    patchelf --set-rpath "\$ORIGIN/$(realpath --relative-to="${file%/*}" "$folder")" "$file"
  done
}

mkdir -p "$folder"
for file in "${@:2}"; do bundle "$file"; done
