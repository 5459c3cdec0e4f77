FROM python:3.11-slim

RUN --mount=target=/source pip install --no-cache-dir "/source[postgres]" \
    && useradd --create-home softroute \
    && install --directory --owner softroute /var/cache/softroute

# Kernels are compiled on the first start, for the processor that runs them.
ENV SOFTROUTE_CACHE_DIR=/var/cache/softroute
USER softroute
WORKDIR /home/softroute
EXPOSE 8000
ENTRYPOINT ["softroute"]
CMD ["serve", "--host=0.0.0.0"]
