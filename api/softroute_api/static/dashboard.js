import "./desk.js";
import "./forms.js";
import "./live.js";
import "./maps.js";
import "./sending.js";
