// The server has the module beside the page.
export {TpcVideo} from "../player/element.js";
