import { z } from "zod";

export const live = z.strictObject({});
