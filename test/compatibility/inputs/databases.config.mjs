import { GraphQLError } from "graphql";

const { LIBRARY_URL, PUBLIC_KEY, JWKS_URL } = process.env;
const library = { database: { url: LIBRARY_URL, poolSize: 2 }, include: ["tags"] };
const accepted = { issuer: "library", audience: ["readers"], clockToleranceSeconds: 5 };

const noMutations = {
  onParams({ params }) {
    if (params.query.startsWith("mutation"))
      throw new GraphQLError("This API is for reading.", { extensions: { code: "READ_ONLY" } });
  },
};

export default {
  log() {},
  databases: {
    open: { ...library, plugins: [noMutations] },
    secret: {
      ...library,
      auth: { jwt: { ...accepted, secret: "thirty-two bytes, for the tests only", algorithms: ["HS256"] } },
    },
    key: { ...library, auth: { jwt: { ...accepted, publicKey: PUBLIC_KEY } } },
    jwks: {
      ...library,
      auth: { jwt: { ...accepted, jwksUrl: JWKS_URL, jwksMaxAgeMs: 60_000, jwksCooldownMs: 10 } },
    },
  },
};
