FROM python:3.13-slim AS build
WORKDIR /source
COPY requirements/run.txt requirements/run.txt
RUN python -m venv /opt/reassign && /opt/reassign/bin/pip install --no-cache-dir -r requirements/run.txt
COPY pyproject.toml hatch_build.py README.md ./
COPY solver solver
COPY service service
# This step compiles the kernels.
RUN /opt/reassign/bin/pip install --no-cache-dir --no-deps .

FROM python:3.13-slim
# osmium's wheel needs the system's expat, which this image lacks.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*
RUN useradd --system --uid 10001 reassign && install -d -o reassign /data /cache
COPY --from=build /opt/reassign /opt/reassign
# /cache is used only on a processor that cannot run the image's kernels, where the first start compiles others.
ENV PATH=/opt/reassign/bin:$PATH \
    NUMBA_CACHE_DIR=/cache \
    REASSIGN_HOST=0.0.0.0 \
    REASSIGN_PORT=8000 \
    REASSIGN_STORE=sqlite:////data/reassign.db
USER 10001
VOLUME ["/data", "/cache"]
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import http.client, os, sys; host = os.environ['REASSIGN_HOST']; c = http.client.HTTPConnection('127.0.0.1' if host in ('', '0.0.0.0', '::') else host, int(os.environ['REASSIGN_PORT'])); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"]
CMD ["reassign", "serve"]
