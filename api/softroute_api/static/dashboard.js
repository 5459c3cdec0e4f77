import "./forms.js";
import "./live.js";
import "./maps.js";
