FROM python:3.12-slim

COPY requirements.txt /src/
RUN pip install --no-cache-dir -r /src/requirements.txt
COPY pyproject.toml README.md app.py /src/
COPY ramanem /src/ramanem
COPY layouts /src/layouts
COPY callbacks /src/callbacks
COPY assets /src/assets
RUN pip install --no-cache-dir --no-deps /src && rm -r /src && useradd --create-home --uid 10001 ramanem

USER 10001
WORKDIR /home/ramanem
RUN python -c "from ramanem.service.warmup import warm_up; warm_up()"
EXPOSE 8050
HEALTHCHECK --start-period=90s CMD ["python", "-c", "import urllib.request; from ramanem.service.config import from_environment as config; urllib.request.urlopen(f'http://127.0.0.1:8050{config().url_prefix}health', timeout=20)"]
# This runs gunicorn.
CMD ["ramanem", "serve", "--host", "0.0.0.0"]
