FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/jointlife \
    && /opt/jointlife/bin/pip install --no-cache-dir --constraint /source/requirements.txt /source

FROM python:3.11-slim-bookworm
# The id is that of Mosquitto's user, who must read the files that `jointlife mosquitto` writes.
RUN useradd --uid 1883 --user-group --home-dir /var/lib/jointlife jointlife \
    && install -d -m 700 -o jointlife -g jointlife \
        /var/lib/jointlife /var/lib/jointlife/keys /var/lib/jointlife/mosquitto /var/cache/jointlife
COPY --from=build /opt/jointlife /opt/jointlife
ENV PATH=/opt/jointlife/bin:$PATH NUMBA_CACHE_DIR=/var/cache/jointlife/numba
USER jointlife
ENTRYPOINT ["jointlife"]
