#!/bin/sh
# RUN lines create users in Debian's and in Alpine's spelling, and an entrypoint fills a template, takes a lock and
# drops root.
. tests/ship/engine.sh

mkdir "$work/context"
cat > "$work/context/Dockerfile" << EOF
FROM $image
RUN groupadd -r -g 901 db && useradd -r -g db -u 901 --home-dir /srv/db --create-home --shell /bin/bash db
RUN adduser --system --uid 902 --group --no-create-home --quiet web
RUN addgroup -g 900 -S app && adduser -D -S -G app -u 900 app && usermod -aG db app && echo db:secret | chpasswd
RUN echo 'listen \${PORT}; root \$uri;' > /etc/app.template
COPY entrypoint.sh /
ENTRYPOINT ["/entrypoint.sh"]
EOF
cat > "$work/context/entrypoint.sh" << 'EOF'
#!/bin/sh
set -eu
envsubst '$PORT' < /etc/app.template > /etc/app.conf
exec 9> /run/app.lock
flock -n 9
exec setpriv --reuid=app --regid=app --init-groups "$@"
EOF
chmod +x "$work/context/entrypoint.sh"
built=$(build users "$work/context")

expect 'the users' 'db:901:901:/srv/db web:902:902:/nonexistent app:900:900:/home/app' \
    "$(contain "$built" getent passwd db web app | cut -d: -f1,3,4,6 | paste -sd' ')"
expect 'their homes' 'db app' "$(contain "$built" stat -c %U /srv/db /home/app | paste -sd' ')"
expect 'the template is filled' 'listen 8080; root $uri;' "$(contain --env PORT=8080 "$built" cat /etc/app.conf)"
expect 'the lock is held' 75 "$(contain "$built" sh -c 'flock -n -E 75 /run/app.lock true; echo $?')"
expect 'root is dropped' 'uid=900(app) gid=900(app) groups=900(app),901(db)' "$(contain "$built" id)"
expect 'su and runuser' 'db /srv/db web' \
    "$(contain --entrypoint sh "$built" -c 'echo $(su - db -c "id -un; pwd") $(runuser -u web -- id -un)')"
