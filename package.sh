#!/usr/bin/env bash
# Builds everything that is shipped, into artifacts/packages: the dotnet tool, the libraries and templates, and for this
# machine's kind of processor the self-contained archive and the .deb.
set -euo pipefail
cd "$(dirname "$0")"
umask 022

readonly OUT=$PWD/artifacts/packages
readonly WORK=$PWD/artifacts/packaging

for program in dotnet npm dpkg-deb; do
    command -v $program >/dev/null || { echo "package.sh needs $program." >&2; exit 1; }
done

VERSION=$(dotnet msbuild src/Host -getProperty:Version)
RUNTIME=$(dotnet msbuild src/Host -getProperty:NETCoreSdkPortableRuntimeIdentifier)
readonly VERSION RUNTIME
readonly PROGRAM=$WORK/ferrule-$VERSION

# A build only warns when it has to leave the web pages out.
readonly STRICT=(-c Release -warnaserror)

build_program() {
    dotnet publish src/Host "${STRICT[@]}" -r "$RUNTIME" --self-contained -o "$PROGRAM"
    chmod -R u=rwX,go=rX "$PROGRAM"
    find "$PROGRAM" -type f \( -name '*.dll' -o -name '*.so' \) -exec chmod a-x {} +
    rm -f "$PROGRAM"/*.xml
    cp LICENSE "$PROGRAM/"
    node packaging/notices.mjs "$PROGRAM" >"$PROGRAM/THIRD-PARTY-NOTICES"
    mkdir "$PROGRAM/manual"
    find README.md LICENSE docs modules/*/README.md -type f -exec cp --parents -t "$PROGRAM/manual" {} +
}

build_nuget_packages() {
    mkdir "$WORK/tool"
    cp "$PROGRAM/LICENSE" "$PROGRAM/THIRD-PARTY-NOTICES" "$WORK/tool/"
    dotnet pack src/Host "${STRICT[@]}" -p:PublishDir="$WORK/tool/" -o "$OUT"
    dotnet pack packaging/Libraries.slnx "${STRICT[@]}" -o "$OUT"
}

build_archive() {
    tar -C "$WORK" --owner=0 --group=0 --numeric-owner -czf "$OUT/ferrule-$VERSION-$RUNTIME.tar.gz" "ferrule-$VERSION"
}

build_deb() {
    local root=$WORK/deb
    install -d "$root"/{DEBIAN,usr/bin,usr/lib,usr/share/doc/ferrule}
    cp -al "$PROGRAM" "$root/usr/lib/ferrule"
    mv "$root/usr/lib/ferrule/manual" "$root/usr/share/doc/ferrule/"
    cat "$PROGRAM/LICENSE" "$PROGRAM/THIRD-PARTY-NOTICES" >"$root/usr/share/doc/ferrule/copyright"
    ln -s ../lib/ferrule/ferrule "$root/usr/bin/ferrule"
    install -D packaging/debian/ferrulectl "$root/usr/sbin/ferrulectl"
    install -D -m 644 packaging/ferrule.service "$root/usr/lib/systemd/system/ferrule.service"
    install packaging/debian/{postinst,prerm,postrm} "$root/DEBIAN/"
    {
        cat packaging/debian/control
        echo "Version: ${VERSION/-/\~}"
        echo "Architecture: $(dpkg --print-architecture)"
        echo "Installed-Size: $(du -sk "$root/usr" | cut -f1)"
    } >"$root/DEBIAN/control"
    (cd "$root" && find usr -type f -exec md5sum {} + >DEBIAN/md5sums)
    dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$OUT"
}

# The modules are laid out afresh, or one that has since been renamed or removed would be shipped.
rm -rf "$OUT" "$WORK" artifacts/modules
mkdir -p "$OUT" "$WORK"
build_program
build_nuget_packages
build_archive
build_deb
(cd "$OUT" && sha256sum -- * >"$WORK/SHA256SUMS")
mv "$WORK/SHA256SUMS" "$OUT/"
du -h artifacts/packages/*
