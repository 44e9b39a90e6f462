FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md ./
COPY examples examples
COPY incumbent incumbent
COPY solvers solvers
COPY static static
COPY templates templates
COPY webapp webapp
# The kernels are compiled into the package, so that no container's first run waits for them.
RUN python -m venv /opt/incumbent \
    && /opt/incumbent/bin/pip install --no-cache-dir --constraint requirements.lock ".[server]" \
    && /opt/incumbent/bin/incumbent compile

FROM python:3.11-slim-bookworm
# Scripts are confined with libseccomp. Debian keeps only its latest version, so that is not pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libseccomp2 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home incumbent \
    && install --directory --owner incumbent --mode 700 /data
COPY --from=build /opt/incumbent /opt/incumbent
ENV PATH=/opt/incumbent/bin:$PATH \
    INCUMBENT_ACCOUNTS=1 \
    INCUMBENT_DATA_DIR=/data \
    INCUMBENT_LOG_FORMAT=json
USER 10001
WORKDIR /home/incumbent
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=15s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["incumbent", "serve", "--host", "0.0.0.0", "--port", "8000", "--no-browser"]
