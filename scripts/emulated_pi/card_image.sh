# Sourced by scripts/emulated-pi: makes a Debian image that stands in for Raspberry Pi OS Lite,
# with the same partitions, the same first user, and Wi-Fi switched off until a country is set.

install_card_tools() {
    [ "$(id -u)" = 0 ] || { echo "Run this with sudo: it builds an image." >&2 && exit 1; }
    install_packages mmdebstrap qemu-user-static kmod mtools dosfstools fdisk e2fsprogs xz-utils
}

install_debian() {
    local packages=(
        systemd-sysv udev kmod dbus network-manager wpasupplicant iw rfkill systemd-timesyncd
        python3 busybox-static
    )
    echo "Installing Debian for arm64 in $cache (once)" >&2
    rm -rf "$cache/debian"
    "$root/scripts/image/isolated" mmdebstrap --mode=root --variant=apt --architectures=arm64 \
        --skip=check/qemu --dpkgopt=path-exclude=/usr/share/{doc,man,locale}/'*' \
        --include="${packages[*]}" bookworm "$cache/debian"
}

# What Raspberry Pi OS has and Debian lacks, and the emulated Wi-Fi.
imitate_pi_os() {
    local system=$1
    cp -a "$cache"/kernel/lib/modules "$system/usr/lib"
    depmod --basedir "$system" "$(basename "$system"/usr/lib/modules/*)"
    cp -r "$root"/scripts/emulated_pi/card_files/* "$system"
    # Debian has no package of lgpio, so pip gets it from here, with the other libraries.
    cp -r "$cache/wheels" "$system/srv"
    mkdir -p "$system/boot/firmware"
    useradd --prefix "$system" --uid 1000 --user-group pi
    systemctl --quiet --root "$system" enable home-router.service
    echo raspberrypi >"$system/etc/hostname"
    printf '127.0.0.1\tlocalhost\n127.0.1.1\traspberrypi\n' >"$system/etc/hosts"
    echo uninitialized >"$system/etc/machine-id"
    rm -f "$system/var/lib/dbus/machine-id"
}

# Debian's kernel has the card's driver and ext4 as modules, so they must be loaded first.
build_initrd() {
    local system=$1 folder=$cache/initrd number=10 module
    rm -rf "$folder"
    mkdir -p "$folder"/{modules,dev,system}
    cp "$system/usr/bin/busybox" "$folder"
    modprobe --dirname "$system" --set-version "$(basename "$system"/usr/lib/modules/*)" \
        --show-depends --all bcm2835 crc32c_generic ext4 |
        awk '$1 == "insmod" && !seen[$2]++ { print $2 }' | while read -r module; do
        number=$((number + 1))
        xz --decompress --stdout --force "$module" >"$folder/modules/$number.ko"
    done
    cat >"$folder/init" <<'END'
#!/busybox sh
/busybox mount -t devtmpfs devtmpfs /dev
for module in /modules/*; do /busybox insmod "$module"; done
until /busybox mount -t ext4 /dev/mmcblk?p2 /system 2>/dev/null; do /busybox sleep 1; done
exec /busybox switch_root /system /sbin/init
END
    chmod +x "$folder/init"
    archive "$folder" >"$cache/card-initrd.cpio.gz"
}

build_official_stand_in() {
    local system=$cache/stand-in image=$cache/stand-in.img
    rm -rf "$system" "$image"
    cp -a "$cache/debian" "$system"
    imitate_pi_os "$system"
    build_initrd "$system"

    truncate --size 968M "$image"
    printf 'label-id: 0x5eed5eed\n8M, 64M, c\n72M, +, 83\n' | sfdisk --quiet "$image"
    mkfs.vfat -F 32 -s 1 -n bootfs --offset $((8 * 2048)) "$image" $((64 * 1024)) >/dev/null 2>&1
    mkfs.ext4 -q -L rootfs -E offset=$((72 * 1024 * 1024)) -d "$system" "$image" 896M
    echo 'dtparam=audio=on' | mcopy -i "$image@@8M" - ::config.txt
    echo 'console=ttyAMA0 root=PARTUUID=5eed5eed-02 rootwait' | mcopy -i "$image@@8M" - ::cmdline.txt
    rm -rf "$system"
}

build_card() {
    when_changed install_debian /dev/null
    build_official_stand_in
    rm -f "$cache"/{card,stick}.img
    mkfs.vfat -C -i 12345678 "$cache/stick.img" $((32 * 1024)) >/dev/null
    "$root/scripts/build-image" "$cache/stand-in.img" "$cache/card.img"
    # QEMU wants a card whose size is a power of two.
    truncate --size 4G "$cache/card.img"
}
