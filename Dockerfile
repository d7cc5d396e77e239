FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24-slim
ENV NODE_ENV=production
COPY --from=build /app /app
# A config file or .env that is mounted here is found.
WORKDIR /home/node
USER node
EXPOSE 4000
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
# Refused until whoever runs it adds --public: the API has no authentication.
CMD ["--host", "0.0.0.0"]
