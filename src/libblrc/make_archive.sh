#!/bin/sh
# make_archive.sh NM OBJCOPY AR ARCHIVE LINK_COMMAND...: a static library of one object, in which
# only the calls of <blrc/blrc.h> are global. In a plain archive the core's names could clash with a
# program's, and the program's copies of Highway's and other inline functions could replace ours.
set -eu
nm=$1 objcopy=$2 ar=$3 archive=$4 object=${4%.a}.o private=${4%.a}.private
shift 4
# An inline function that stayed in its section group would be dropped in favour of the program's.
"$@" -r -nostdlib -Wl,--force-group-allocation -o "$object"
"$nm" -P -g --defined-only "$object" | cut -d ' ' -f 1 | grep -v '^blrc_' >"$private"
# objcopy can make GCC's "unique" symbols local only once they are weak.
"$objcopy" --weaken-symbols="$private" "$object"
"$objcopy" --localize-symbols="$private" "$object"
rm -f "$archive"
"$ar" rcsD "$archive" "$object"
