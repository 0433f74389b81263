# Runs before each [accounts] case, in its own mount namespace. It hides or protects all that the machine's account tools
# write to, and stops if it cannot. Homes go under /srv, since the project itself may be under /home.
(
    set -e
    PATH=/usr/bin:/bin
    [ $$ = 1 ]
    mount --rbind /home /home
    mount -o remount,bind,ro /home
    for folder in /srv /run /var/log /var/mail; do
        [ ! -d $folder ] || mount -t tmpfs -o mode=755 none $folder
    done
    mkdir -p /run/etc/default /run/etc/skel
    for kept in /etc/pam.d /etc/security /etc/alternatives; do
        [ ! -d $kept ] || cp -a $kept /run/etc
    done
    mount --bind /run/etc /etc
    cd /etc
    printf '%s\n' root:x:0:0:root:/srv:/bin/sh nobody:x:65534:65534::/nonexistent:/usr/sbin/nologin > passwd
    printf '%s\n' 'root:*:19000::::::' 'nobody:*:19000::::::' > shadow
    printf '%s\n' root:x:0: tty:x:5: mail:x:8: users:x:100: nogroup:x:65534: > group
    printf '%s:*::\n' root tty mail users nogroup > gshadow
    chmod 640 shadow gshadow
    printf '%s\n' 'USERGROUPS_ENAB yes' 'PASS_MAX_DAYS 99999' 'UMASK 022' 'MAIL_DIR /var/mail' 'ENCRYPT_METHOD SHA512' \
        'ENV_PATH PATH=/usr/bin:/bin' 'ENV_SUPATH PATH=/sbin:/usr/bin:/bin' > login.defs
    printf '%s\n' HOME=/srv SHELL=/bin/sh > default/useradd
    echo DHOME=/srv > adduser.conf
    touch deluser.conf environment default/locale
    echo '# profile' > skel/.profile
) || exit 99
export SOURCE_DATE_EPOCH=1700000000
# Prints the lines that name any of these users or groups, with each hash cut short.
entries() {
    (cd /etc; IFS='|'; grep -E "(^|[:,])($*)([:,]|\$)" passwd shadow group gshadow subuid subgid 2> /dev/null) |
        sed -E 's/(\$[56y]\$)[^:]*/\1/'
}
