FROM python:3.11.13-slim-bookworm AS build
RUN python -m venv /opt/wearline
WORKDIR /source
COPY requirements.lock .
RUN /opt/wearline/bin/pip install --no-cache-dir --no-deps --requirement requirements.lock
COPY . .
RUN /opt/wearline/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11.13-slim-bookworm
RUN useradd --uid 10001 --user-group --home-dir /var/lib/wearline --create-home wearline
COPY --from=build /opt/wearline /opt/wearline
ENV PATH=/opt/wearline/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /var/lib/wearline
EXPOSE 8080
ENTRYPOINT ["wearline"]
CMD ["--help"]
