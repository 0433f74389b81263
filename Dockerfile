# docker build -t rbox .
# docker build -t rbox --build-arg APPLETS=container --build-arg WITH="certificates zones" .
ARG BUILDER=rust:1.95-bookworm
FROM $BUILDER AS build
ARG APPLETS=""
ARG WITH=""
WORKDIR /src
COPY . .
RUN make rootfs APPLETS="$APPLETS" WITH="$WITH"

FROM scratch
COPY --from=build /src/target/rootfs /
ENV PATH=/usr/local/bin:/usr/bin:/bin LANG=C.UTF-8
CMD ["/bin/sh"]
