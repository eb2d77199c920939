FROM python:3.11-slim

# Chromium prints the PDF bulletin.
RUN apt-get update && apt-get install -y --no-install-recommends chromium && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml constraints.txt README.md /source/
COPY core /source/core
COPY dashboard /source/dashboard
COPY assets /source/assets
RUN pip install --no-cache-dir -c /source/constraints.txt "/source[geo]" && rm -rf /source \
    && useradd --create-home --uid 1000 deshielo && install -d -o deshielo /workspace

USER deshielo
ENV DESHIELO_WORKSPACE=/workspace NUMBA_CACHE_DIR=/home/deshielo/compiled
RUN deshielo compile

VOLUME /workspace
EXPOSE 5006
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:5006/deshielo/health')"]
ENTRYPOINT ["deshielo", "serve", "--no-browser", "--address", "0.0.0.0", "--prefix", "deshielo"]
