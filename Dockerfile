FROM python:3.12-slim

# osmium's wheel links to it.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 && rm -r /var/lib/apt/lists

RUN --mount=target=/source pip install --no-cache-dir "/source[postgres,roads]" \
    && useradd --create-home softroute \
    && install --directory --owner softroute /var/cache/softroute

# Kernels are compiled on the first start, for the processor that runs them.
ENV SOFTROUTE_CACHE_DIR=/var/cache/softroute
USER softroute
WORKDIR /home/softroute
EXPOSE 8000
ENTRYPOINT ["softroute"]
CMD ["serve", "--host=0.0.0.0"]
