# docker build -t rbox .
# docker build -t rbox --build-arg APPLETS=container .
FROM rust:1.95-bookworm AS build
ARG APPLETS=""
WORKDIR /src
COPY . .
RUN make rootfs APPLETS="$APPLETS"

FROM scratch
COPY --from=build /src/target/rootfs /
ENV PATH=/usr/local/bin:/usr/bin:/bin LANG=C.UTF-8
CMD ["/bin/sh"]
