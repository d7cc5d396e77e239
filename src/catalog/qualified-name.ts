export interface QualifiedName {
  schema: string;
  name: string;
}

export function qualifiedKey({ schema, name }: QualifiedName): string {
  return JSON.stringify([schema, name]);
}
