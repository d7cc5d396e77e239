import { z } from "zod";

export const auth = z.strictObject({
  roleClaim: z.string().min(1).default("role"),
  anonymousRole: z.string().min(1).optional(),
});
