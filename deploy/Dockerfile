# From the root of the repository: docker build -f deploy/Dockerfile -t keelwatch .
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src
COPY requirements/run.txt requirements/
# nkeys has no wheel. It is plain Python, and pip fetches setuptools, unhashed, to build it.
RUN python -m venv /opt/keelwatch \
 && /opt/keelwatch/bin/pip install --require-hashes --only-binary :all: --no-binary nkeys \
    -r requirements/run.txt
COPY LICENSE README.md pyproject.toml ./
COPY contracts/keelwatch_contracts contracts/keelwatch_contracts
COPY services/keelwatch services/keelwatch
# The lock file holds Keelwatch's build backend too.
RUN /opt/keelwatch/bin/pip install --no-index --no-deps --no-build-isolation .

FROM ${BASE}
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /tmp keelwatch \
 && install -d -o keelwatch -g keelwatch /data
COPY --from=build /opt/keelwatch /opt/keelwatch
ENV PATH=/opt/keelwatch/bin:$PATH \
    KEELWATCH_HOST=0.0.0.0 \
    KEELWATCH_PORT=8080 \
    NUMBA_CACHE_DIR=/tmp/numba \
    OPENBLAS_NUM_THREADS=1
USER 10001:10001
# `up` makes its data folder here.
WORKDIR /data
EXPOSE 8080
ENTRYPOINT ["keelwatch"]
CMD ["up"]
