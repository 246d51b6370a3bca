# From the repository's root: docker build -f deploy/Dockerfile --build-arg VERSION=0.1.0 -t cohortgrains:0.1.0 .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .

# The context has no .git to take the version from.
ARG VERSION=0.0.0-local
RUN dotnet publish src/Cli -c Release -o /app -p:Version="$VERSION" && mkdir /data

# Not the plain chiseled image, which lacks the time zones that a calendar clock needs.
FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app

# The embedded database goes under the working directory; a silo of a cluster writes nothing there.
COPY --from=build --chown=1654:1654 /data /data
WORKDIR /data
ENV PATH="/app:${PATH}" COHORT_URLS=http://0.0.0.0:5180 ASPNETCORE_HTTP_PORTS="" DOTNET_EnableDiagnostics=0

# The base image's user "app", by number so that Kubernetes can tell that it is not root.
USER 1654:1654
EXPOSE 5180 11111
ENTRYPOINT ["cohort"]
CMD ["serve"]
