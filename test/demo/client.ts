import type { TypedDocumentNode } from "@graphql-typed-document-node/core";
import { type GraphQLFormattedError, print } from "graphql";

/** All the client that typed documents need: the document decides the variables and the result. */
export function createClient(url: string) {
  return async function request<Data, Variables>(
    document: TypedDocumentNode<Data, Variables>,
    variables: NoInfer<Variables>,
  ): Promise<Data> {
    const response = await fetch(url, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ query: print(document), variables }),
    });
    const { data, errors } = (await response.json()) as { data: Data; errors?: GraphQLFormattedError[] };
    const error = errors?.[0];
    if (error) throw Object.assign(new Error(error.message), error.extensions);
    return data;
  };
}
