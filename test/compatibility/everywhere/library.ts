import { target } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { released } from "../fixtures.js";
import { libraryScript } from "../inputs/library.js";

export const library = native(libraryScript(target));

/** What the release made of the library on the database under test. */
export const release = released(target);
